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

/* An anchor is the frame pointer of one of the library's functions that the search is called from.
 * The address that this function returns to lies so many bytes above it. */
enum { ANCHORS_RETURN = 8 };

enum { TRAIL_WORDS = 12 };

/* The words on the stack that decided a search, in the order in which it read them, except the one
 * at ANCHORS_RETURN. */
struct trail {
    uintptr_t anchor;
    unsigned length;
    bool is_usable; /* the search has left the library, and read nothing below the anchor */
    struct trail_word {
        uint32_t offset, value; /* from the anchor; its low half */
    } words[TRAIL_WORDS];
    uint16_t call_offset; /* from the anchor to the address in the program that we return to */
    /* If that is in a module that can be unloaded: for loader_identity, and its upper half. */
    uint16_t build_offset;
    uint32_t identity; /* or 0 */
};

/* A short place, and the trail to it. The place ends where the trail is full. */
unsigned tree_short_place(uintptr_t anchor, struct trail *trail);

#endif
