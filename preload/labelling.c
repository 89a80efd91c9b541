#include "labelling.h"

#include "stats/rows.h"

static void set_watched(pthread_rwlock_t *rwlock, bool watched)
{
    if (policy_is_glibc())
        labels_change_bits(rwlock, STATS_WATCHED, watched);
    else if (watched)
        set_bits(&as_lock(rwlock)->label, STATS_WATCHED);
    else
        clear_bits(&as_lock(rwlock)->label, STATS_WATCHED);
}

void watch(pthread_rwlock_t *rwlock)
{
    if (!is_watched(rwlock))
        set_watched(rwlock, true);
}

/* A waiter that comes meanwhile may find the bit still set, hence the second look. */
void stop_watching_if_quiet(pthread_rwlock_t *rwlock)
{
    if (is_process_shared(rwlock) || stats_must_watch(rwlock))
        return;
    set_watched(rwlock, false);
    if (stats_must_watch(rwlock))
        watch(rwlock);
}

/* Of glibc's kinds of lock, only the one that asks for fairness holds readers back. */
unsigned policy_flags(pthread_rwlock_t *rwlock)
{
    struct lock *lock = as_lock(rwlock);
    if (policy_is_glibc())
        return STATS_GLIBC | (chose_fairness(lock) ? STATS_FAIR | STATS_CHOSEN : 0);
    return (lock_is_fair(lock) ? STATS_FAIR : 0) | (chose_fairness(lock) ? STATS_CHOSEN : 0);
}

/* Other threads may be making the first calls too, and one of them may wait already.
 *
 * The caller may have abandoned an earlier lock at this address while it held it. But a lock that
 * has only lost its label in the table is still the same. And the table cannot tell when a
 * lock that is neither initialized nor destroyed, as in C++, gives way to another. */
unsigned assign_row(pthread_rwlock_t *rwlock, enum occasion occasion)
{
    unsigned flags = policy_flags(rwlock) | (occasion == AT_INIT_WITH_POLICY ? STATS_CHOSEN : 0) |
                     (occasion == AT_FIRST_USE && policy_is_glibc() ? STATS_GUESSED : 0);
    unsigned row = rows_assign(rwlock, flags);
    if (policy_is_glibc()) {
        labels_set(rwlock, row);
    } else {
        stats_forget_own_holds(rwlock);
        lock_set_label(as_lock(rwlock), (uint16_t)row);
    }
    if (stats_must_watch(rwlock))
        watch(rwlock);
    return row;
}
