/* Every lock call needs its place, and a walk takes far longer than the call. But a thread comes
 * the same few ways again and again. So a walk leaves a trail: where on the stack it found each
 * return address and each frame pointer that it needed, and what that was. A later call from the
 * same instruction, at the same depth of the same stack, has the same place if those words are the
 * same.
 *
 * They are compared from the innermost outwards, so each word that is read is one that a walk
 * would read too. All threads share one table, in which new trails push out old ones. */
#ifndef ABORTRW_STATS_TRAILS_H
#define ABORTRW_STATS_TRAILS_H

#include "format.h"

enum { TRAIL_WORDS = 2 * (STATS_PLACE_FRAMES - 1), NO_TRAIL = -1 };

struct trailhead {
    uintptr_t caller; /* the address that the library will return to */
    uintptr_t depth;  /* an address in the library's own frames */
};

struct trail {
    uint16_t place;
    uint8_t length;
    /* It may go past the top of a coroutine's stack, into a page that is yet to become a guard. */
    bool needs_probes;
    /* If the caller's module can be unloaded, and another take its address: which it was. Or 0. */
    uint64_t module_key;
    uint16_t offsets[TRAIL_WORDS]; /* in words from `depth` */
};

/* False if there is no memory for the table. */
bool trails_prepare(void);

/* The place, or NO_TRAIL. */
int trails_follow(struct trailhead head);

/* The words must still be those that the walk found. */
void trails_leave(struct trailhead head, const struct trail *trail);

#endif
