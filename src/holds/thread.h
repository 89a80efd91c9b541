/* A thread's id, and a short list of its read holds.
 *
 * The list has the holds that are in slots, and the counted holds on fair locks. It tells an unlock
 * which slot to clear, or on which side the hold was taken (Liu's g), and it tells a read that it
 * is nested. A hold that another thread releases stays on the list, and one that does not fit is
 * only counted in the lock. A fair lock to which either has happened is marked LISTS_IN_DOUBT.
 *
 * All of this is thread-local storage, so nothing has to be done when a thread exits.
 */
#ifndef ABORTRW_THREAD_H
#define ABORTRW_THREAD_H

#include "base/state.h"

enum { LISTED_HOLDS = TABLE_SIZE(8, 3) };

/* Added to the key of a hold that is counted in the lock, and not in a slot. */
enum { COUNTED = 1, ON_SIDE_1 = 2, KEY_MARKS = COUNTED | ON_SIDE_1 };

/* The key of an entry that is no longer in use. It matches no lock and no slot. */
enum { NO_KEY = ON_SIDE_1 };

ALWAYS_INLINE uint64_t counted_on(bool side)
{
    return COUNTED + ON_SIDE_1 * (uint64_t)side;
}

struct hold {
    uint64_t key;            /* stamp.h */
    const struct lock *lock; /* only for a counted hold: without a tag, and perhaps gone */
    /* These two outlast the hold, so the entry's next hold tries the same slot first. */
    _Atomic uint64_t *slot;
    uint32_t group; /* the slot's, or 0 if there is no slot to try */
};

/* What `listed` holds. SLOT_FIRST: the thread has used a slot lately, and neither statistics nor a
 * race checker watch its calls. So the entry points may try a slot before they check anything else.
 */
enum { LIST_LENGTH = 0xff, SLOT_FIRST = 0x100 };

struct self {
    union {
        struct {
            uint16_t listed;
            /* A signal handler may make lock calls in the middle of another. So a call sets this
             * while it uses the list, and a handler that finds it set leaves the list alone. */
            uint16_t busy;
        };
        uint32_t listed_unless_busy; /* both in one access: this equals `listed` if `busy` is 0 */
    };
    int32_t id;        /* or 0 until asked for */
    uint32_t slot_use; /* not 0 if it has used a slot lately (lock/bias.h) */
    struct hold holds[LISTED_HOLDS];
};

INTERNAL PER_THREAD struct self self;

/* Returns `listed`. Up to this store a handler may change the list, so whatever was read of it
 * before must be read again. The fences keep the list's accesses between the two stores. */
ALWAYS_INLINE uint32_t become_busy(void)
{
    self.busy = true;
    signal_fence();
    return self.listed;
}

/* The same in fewer instructions, if the thread is not busy and `listed` has this value. A handler
 * that runs just before the store may remove entries, which then come back with NO_KEY. If it
 * returns with a hold, that is forgotten, as if another thread had taken it. */
ALWAYS_INLINE bool become_busy_with(uint32_t listed)
{
    if (unlikely(self.listed_unless_busy != listed))
        return false;
    signal_fence();
    self.listed_unless_busy = listed | 1 << 16; /* `busy`, on a little-endian machine */
    signal_fence();
    return true;
}

/* Set `listed` and clear `busy` in one store. */
ALWAYS_INLINE void end_busy(uint32_t listed)
{
    signal_fence();
    self.listed_unless_busy = listed;
}

/* ---- For a busy thread ---- */

ALWAYS_INLINE struct hold *end_of_list(void)
{
    return &self.holds[self.listed & LIST_LENGTH];
}

/* The entry for one more hold on the lock, or NULL if the list has no room. */
struct hold *list_next_entry(const struct lock *lock);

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
