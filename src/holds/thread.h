/* All that the lock keeps for a thread: its id, and a short list of its read holds.
 *
 * The list has the holds that are in slots, and the counted holds on fair locks. It tells an unlock
 * which slot to clear, or on which side the hold was taken (Liu's g), and it tells a read that it
 * is nested. A hold that another thread releases stays on the list, and one that does not fit is
 * only counted. So the list is a hint, and it is always safe for a thread to forget an entry.
 *
 * All of this is thread-local storage, so nothing has to be done when a thread exits.
 */
#ifndef ABORTRW_THREAD_H
#define ABORTRW_THREAD_H

#include "base/state.h"

enum { LISTED_HOLDS = TABLE_SIZE(8, 3) };

/* Added to the key of a hold that is counted in the lock, and not in a slot. */
enum { COUNTED = 1, ON_SIDE_1 = 2, KEY_MARKS = COUNTED | ON_SIDE_1 };

struct hold {
    uint64_t key;            /* stamp.h */
    const struct lock *lock; /* only for a counted hold: without a tag, and perhaps gone */
    /* These two outlast the hold, so the entry's next hold tries the same slot first. */
    _Atomic uint64_t *slot;
    uint32_t group; /* the slot's, or 0 if there is no slot to try */
};

/* What `listed` holds. One comparison then tells a fast path all that it needs to know. */
enum {
    LIST_LENGTH = 0xff,
    /* A signal handler may make lock calls in the middle of another. So a call that uses the list
     * sets this, and a handler that finds it set leaves the list alone. */
    BUSY = 0x100,
    /* The thread has used a slot lately, and its calls are not watched (preload/detour.h). So the
     * entry points may try the first entry's slot before they check anything else. */
    SLOT_FIRST = 0x200,
};

struct self {
    uint32_t listed;
    uint32_t unlisted; /* read holds on fair locks that are not on the list */
    int32_t id;        /* or 0 until asked for */
    uint32_t slot_use; /* not 0 if it has used a slot lately (lock/bias.h) */
    struct hold holds[LISTED_HOLDS];
};

INTERNAL PER_THREAD struct self self;

/* The fences keep accesses to the list between the stores that set and clear BUSY. */
ALWAYS_INLINE void set_listed(uint32_t listed)
{
    signal_fence();
    self.listed = listed;
    signal_fence();
}

/* Returns whether the thread was busy already: the caller then runs in a signal handler. */
ALWAYS_INLINE bool become_busy(void)
{
    uint32_t listed = self.listed;
    set_listed(listed | BUSY);
    return (listed & BUSY) != 0;
}

ALWAYS_INLINE void end_busy(bool was_busy)
{
    if (!was_busy)
        set_listed(self.listed & ~BUSY);
}

/* ---- For a busy thread ---- */

ALWAYS_INLINE struct hold *end_of_list(void)
{
    return &self.holds[self.listed & LIST_LENGTH];
}

#define EACH_HOLD(hold) for (struct hold *hold = self.holds; hold < end_of_list(); hold++)

/* The entry for one more hold, or NULL if the list has no room. */
struct hold *list_next_entry(void);

/* Take that entry into the list. */
void list_add(const struct lock *lock, uint64_t key);

/* The last entry takes this one's place. */
void list_remove(struct hold *hold);

/* ---- At any time ---- */

/* The kernel's id of the caller. */
static inline int32_t thread_id(void)
{
    if (unlikely(!self.id))
        self.id = (int32_t)platform_thread_id();
    return self.id;
}

/* To be called in the child of a fork, whose thread has a new id. */
void thread_forked(void);

#endif
