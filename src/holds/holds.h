/* Which read holds are the caller's, as far as can be known.
 *
 * Unlock takes no token, and may come from another thread than took the hold. Read holds are all
 * alike, so it does not matter which one an unlock releases, as long as it is exactly one. The
 * caller releases one from its list (thread.h) if it can. If not, it lowers the count of readers,
 * which may leave a debt (debts.h).
 *
 * The caller of these functions is busy. `in_handler` says that it was so already: it runs in a
 * signal handler inside another call, and must leave the list alone.
 */
#ifndef ABORTRW_HOLDS_H
#define ABORTRW_HOLDS_H

#include "debts.h"

enum nesting { NOT_NESTED, PERHAPS_NESTED, NESTED };

/* Whether the caller holds the lock already. Under reader priority counted holds are not listed, so
 * only the answer NESTED can be trusted. This only reads the list, so a caller that wants no more
 * than a hint need not be busy. */
enum nesting holds_nesting(const struct lock *lock, bool in_handler);

/* The fair engine has let the caller in, on this side. */
void holds_add_fair(struct lock *lock, bool side, bool in_handler);

enum release {
    NO_HOLD,   /* there was none to give up */
    LEFT_SLOT, /* the caller must not touch the lock again */
    MUST_EXIT, /* it must now run the engine's exit, on *side under the fair policy */
};

/* Give up one read hold. */
enum release holds_release(struct lock *lock, bool in_handler, bool *side);

static inline bool holds_in_doubt(const struct lock *lock)
{
    return load_bits(&lock->flags, LISTS_IN_DOUBT) != 0;
}

/* For the write holder. There are no read holds, so every entry for this lock is stale. A new stamp
 * makes that plain, and later entries can be trusted again. */
static inline void holds_start_afresh(struct lock *lock)
{
    if (holds_in_doubt(lock)) {
        clear_bits(&lock->flags, LISTS_IN_DOUBT);
        stamp_anew(lock);
    }
}

#endif
