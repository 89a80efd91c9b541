/* The stacks from which locks have been called, as a tree, and how a call finds its place in it.
 *
 * Reading the unwinding tables takes far longer than a lock call. But a program comes the same few
 * ways again and again. So each chain of calls that has been seen, from the lock call outwards, has
 * a node. The node says which place the chain is, and where its outermost function keeps its return
 * address. That address leads to the next node. So a call reads just its return addresses, with one
 * look-up for each, in any thread and at any depth.
 *
 * A coroutine's stack may end in a stale return address, with a guard page above it. So a search
 * stays in the page that it is in, unless it is on the thread's own stack and a walk has confirmed
 * that the chain is a real one (walk/walk.h). */
#ifndef ABORTRW_STATS_TREE_H
#define ABORTRW_STATS_TREE_H

#include <stdbool.h>
#include <stdint.h>

/* The number of the place from which the library was called, or 0 if that is unknown or there is no
 * room. It has at most so many calls, or for SHORT_PLACE those that a report shows. */
enum { SHORT_PLACE = 0 };
unsigned tree_place(unsigned most_calls);

enum { TRAIL_WORDS = 12 };

/* The words on the stack that decided a search, in the order in which it read them. The first is
 * the address that the library returns to. A word's address is 0 if it is the frame pointer with
 * which the library was called. */
struct trail {
    unsigned length; /* may exceed the room */
    struct trail_word {
        uintptr_t address, value;
    } words[TRAIL_WORDS + 1];
    /* If the first call is in a module that can be unloaded: for loader_identity, and from it. */
    uint16_t build_offset;
    uint64_t identity; /* or 0 */
};

/* A short place, and the trail to it. */
unsigned tree_short_place(struct trail *trail);

#endif
