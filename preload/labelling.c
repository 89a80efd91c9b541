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

/* Another thread may wait already. */
static void set_row(pthread_rwlock_t *rwlock, unsigned row)
{
    if (policy_is_glibc())
        labels_set(rwlock, row);
    else
        lock_set_label(as_lock(rwlock), (uint16_t)row);
    if (stats_must_watch(rwlock))
        watch(rwlock);
}

/* The caller may have abandoned an earlier lock at this address while it held it. But a lock that
 * has only lost its label in the table is still the same. */
static void begin_new_lock(pthread_rwlock_t *rwlock)
{
    if (!policy_is_glibc())
        stats_forget_own_holds(rwlock);
}

/* The table cannot tell when a lock that is neither initialized nor destroyed, as in C++, gives way
 * to another. */
static unsigned flags_for(pthread_rwlock_t *rwlock, enum occasion occasion)
{
    return policy_flags(rwlock) | (occasion == AT_INIT_WITH_POLICY ? STATS_CHOSEN : 0) |
           (occasion == AT_FIRST_USE && policy_is_glibc() ? STATS_GUESSED : 0);
}

/* Other threads may be making the first calls too. If one has named the lock, that stands. */
unsigned assign_row(pthread_rwlock_t *rwlock, enum occasion occasion)
{
    unsigned row = rows_assign(rwlock, flags_for(rwlock, occasion));
    begin_new_lock(rwlock);
    unsigned rival = occasion == AT_FIRST_USE ? row_in_label(rwlock) : 0;
    if (rival)
        return rival;
    set_row(rwlock, row);
    return row;
}

/* Only the lock's row may remember how it was made. If there is no room for the name, an earlier
 * one would mislead, so the lock then gets a row as if this were its first use. */
static void assign_name_late(pthread_rwlock_t *rwlock, const struct stats_name *name)
{
    unsigned old = row_in_label(rwlock), old_flags = old ? row_at(old)->flags : 0;
    unsigned policy = old >= STATS_FIXED_ROWS
                          ? policy_flags(rwlock) | (old_flags & (STATS_CHOSEN | STATS_GUESSED))
                          : flags_for(rwlock, AT_FIRST_USE);
    unsigned row = rows_assign_named(rwlock, name, policy);
    if (!row && (old_flags & STATS_NAMED))
        row = rows_assign(rwlock, policy);
    if (row && !old)
        begin_new_lock(rwlock);
    if (row)
        set_row(rwlock, row);
}

void assign_name(pthread_rwlock_t *rwlock, const char *text)
{
    struct stats_name name;
    unsigned row;
    rows_copy_name(&name, text);
    if (!stats_name_early(rwlock, &name, flags_for(rwlock, AT_FIRST_USE), &row))
        assign_name_late(rwlock, &name);
    else if (!policy_is_glibc())
        lock_set_label(as_lock(rwlock), (uint16_t)row);
}
