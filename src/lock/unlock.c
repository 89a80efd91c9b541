/* Unlocking, where the fast paths in lock.h do not suffice. */
#include "lock.h"

/* ---- A write hold ---- */

int lock_wake_after_write(const struct lock *lock, state_t state)
{
    if (state & READERS_ASLEEP)
        park_wake(readers_channel(lock));
    if (state & WRITERS_ASLEEP)
        queue_wake(lock);
    return 0;
}

static bool slots_may_reopen(struct lock *lock)
{
    return !mutex_is_promised(lock) && !slots_are_pinned(lock) && bias_outlasts_write(lock);
}

/* Nobody else clears the bits that are subtracted here. A reader may set READERS_ASLEEP after the
 * state was read. It is woken all the same, and the bit stays for the next writer. */
int lock_unlock_write_slowly(struct lock *lock)
{
    state_t state = load(&lock->state);
    state_t addend =
        mutex_release_addend(lock, state) - (state & (CLOSED | PROMOTABLE | READERS_ASLEEP));
    holds_start_afresh(lock);
    if ((state & SLOTS_USED) && slots_may_reopen(lock)) {
        addend += SLOTS_OPEN;
    } else if (state & (SLOTS_USED | PROMOTABLE)) {
        /* The use of slots ends here, or has ended while the writer waited in Zheng's engine. */
        addend -= state & SLOTS_USED;
        if (load_bits(&lock->stamp, STAMP_GROUPS))
            stamp_anew(lock); /* so that later writers skip the groups that have gone idle */
    }
    return lock_release_write(lock, addend);
}

/* ---- A read hold ---- */

int lock_unlock_read_slowly(struct lock *lock)
{
    bool in_handler = self.busy, fair = load_bits(&lock->state, FAIR), side = false;
    become_busy();
    if (holds_release(lock, in_handler, &side)) {
        if (fair)
            fair_read_exit(lock, side);
        else
            rp_read_exit(lock);
    }
    if (!in_handler)
        end_busy(self.listed);
    return 0;
}
