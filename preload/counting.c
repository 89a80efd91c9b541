#include "counting.h"

#include "base/platform_valgrind.h"
#include "stats/quiet.h"
#include "stats/walk/probe.h"

/* The lock is looked at first: once a call has failed, it may be freed. */
int counted_early(struct call *call, bool only_tries)
{
    const void *lock = is_process_shared(call->rwlock) ? NULL : call->rwlock;
    bool fair = lock && lock_is_fair(as_lock(call->rwlock));
    int result = only_tries ? call_try(call->rwlock, call->write) : call_lock(call);
    stats_count_early(lock, fair, call->write, result);
    return result;
}

/* ---- Rows ---- */

static unsigned assign_row(struct lock *lock, bool chosen)
{
    unsigned row = stats_assign_row(lock, (lock_is_fair(lock) ? STATS_FAIR : 0) |
                                              (chosen || chose_fairness(lock) ? STATS_CHOSEN : 0));
    lock_set_label(lock, (uint16_t)row);
    return row;
}

void count_init(pthread_rwlock_t *rwlock, bool chosen)
{
    assign_row(as_lock(rwlock), chosen);
}

ALWAYS_INLINE unsigned row_of(pthread_rwlock_t *rwlock)
{
    if (is_process_shared(rwlock))
        return STATS_ROW_SHARED;
    unsigned label = lock_label(as_lock(rwlock));
    return likely(stats_has_row(label)) ? label : assign_row(as_lock(rwlock), false);
}

/* ---- Locking ---- */

ALWAYS_INLINE void count_return(uint64_t hold, unsigned row, int result)
{
    if (result != 0 || !quiet_read_begins(hold, row))
        stats_returned(hold, row, result);
}

int counted_try(pthread_rwlock_t *rwlock, bool write, const void *caller)
{
    unsigned row = row_of(rwlock);
    uint64_t hold = stats_hold(rwlock, row, write, caller);
    int result = call_try(rwlock, write);
    count_return(hold, row, result);
    return result;
}

static bool has_fair_policy(pthread_rwlock_t *rwlock)
{
    return !is_process_shared(rwlock) && lock_is_fair(as_lock(rwlock));
}

static unsigned wait_flags(const struct call *call)
{
    const struct lock *lock = as_lock(call->rwlock);
    unsigned flags = call->limit.deadline != NEVER || call->limit.token ? STATS_MAY_GIVE_UP : 0;
    if (call->write)
        return flags;
    if (has_fair_policy(call->rwlock) && load(&lock->owner) <= 0)
        flags |= STATS_HELD_BACK;
    return flags | (chose_fairness(lock) ? STATS_NEVER_PASSES : 0);
}

static nanos_t go_on_waiting(struct limit *limit)
{
    return stats_wait_goes_on(&((struct counted_call *)limit)->wait);
}

static void begin_wait(struct limit *limit)
{
    struct counted_call *counted = (struct counted_call *)limit;
    const struct call *call = &counted->call;
    bool may_starve =
        call->write && !is_process_shared(call->rwlock) && !has_fair_policy(call->rwlock);
    stats_wait_begins(&counted->wait, counted->hold, counted->row, wait_flags(call), may_starve);
    limit->on_sleep = go_on_waiting;
}

/* glibc does not say when it waits. But its try admits just whom its other calls admit at once. */
static int lock_shared(struct call *call)
{
    int result = call_try(call->rwlock, call->write);
    if (result != EBUSY)
        return result;
    if (load(&as_lock(call->rwlock)->owner) != thread_id()) /* or it is about to get EDEADLK */
        limit_begins_wait(&call->limit);
    return call_lock(call);
}

/* The place is found first, so that the lock is not held meanwhile. */
ALWAYS_INLINE int count_and_lock(struct counted_call *counted, const void *caller)
{
    struct call *call = &counted->call;
    counted->row = row_of(call->rwlock);
    counted->hold = stats_hold(call->rwlock, counted->row, call->write, caller);
    call->limit.on_wait = begin_wait;

    int result = is_process_shared(call->rwlock) ? lock_shared(call) : call_lock(call);
    if (call->limit.on_wait)
        count_return(counted->hold, counted->row, result);
    else
        stats_wait_ends(&counted->wait, result, call->limit.steps_back);
    return result;
}

int counted_lock(struct counted_call *counted, const void *caller)
{
    return count_and_lock(counted, caller);
}

int counted_blocking_lock(pthread_rwlock_t *rwlock, bool write, const void *caller)
{
    struct counted_call counted;
    call_prepare(&counted.call, rwlock, write, CLOCK_MONOTONIC, NULL);
    return count_and_lock(&counted, caller);
}

/* ---- Unlocking, and mistakes ---- */

static bool shows_holder(const struct lock *lock)
{
    return load(&lock->owner) > 0 || readers_in(load(&lock->state)) > 0;
}

static bool has_used_slots(const struct lock *lock)
{
    return load_bits(&lock->state, SLOTS_USED) != 0;
}

/* A hold may be missing from the records: it was taken before the start or a fork, or they are
 * full. So only the lock can tell that it is free. glibc forgives no such unlock of its own. */
__attribute__((noinline)) static int count_and_unlock(pthread_rwlock_t *rwlock, const void *caller)
{
    const struct lock *lock = as_lock(rwlock);
    unsigned row = row_of(rwlock);
    if (!stats_releasing(lock, row) && row != STATS_ROW_SHARED && !shows_holder(lock) &&
        !(has_used_slots(lock) && slots_count(lock, 0)))
        stats_count_mistake(row, STATS_FREE_UNLOCKS, places_find(caller));
    return call_unlock(rwlock);
}

int counted_unlock(pthread_rwlock_t *rwlock, const void *caller)
{
    if (likely(!is_process_shared(rwlock) && quiet_read_ends(rwlock)))
        return lock_unlock(as_lock(rwlock));
    return count_and_unlock(rwlock, caller);
}

/* glibc's destroy touches nothing, so a program may give it memory that is gone, or never was a
 * lock. */
static bool can_be_read(const pthread_rwlock_t *rwlock)
{
    uintptr_t first = (uintptr_t)rwlock, last = first + sizeof *rwlock - sizeof(uint32_t);
    return first % 8 == 0 && probe_is_readable(first) &&
           (first / SMALLEST_PAGE == last / SMALLEST_PAGE || probe_is_readable(last));
}

/* The lock's bytes only spare most calls the search through the records. Returns its row, or 0. */
static unsigned row_if_maybe_held(pthread_rwlock_t *rwlock)
{
    const struct lock *lock = as_lock(rwlock);
    if (is_process_shared(rwlock))
        return STATS_ROW_SHARED;
    unsigned row = lock_label(lock);
    return stats_has_row(row) && (shows_holder(lock) || has_used_slots(lock)) ? row : 0;
}

void count_destroy(pthread_rwlock_t *rwlock, const void *caller)
{
    unsigned row = can_be_read(rwlock) ? row_if_maybe_held(rwlock) : 0;
    if (row && stats_forget_holds(rwlock))
        stats_count_mistake(row, STATS_HELD_DESTROYS, places_find(caller));
}

/* The bytes are often undefined, and then any answer will do. */
void count_before_init(pthread_rwlock_t *rwlock)
{
    valgrind_set_muted(true);
    if ((uintptr_t)rwlock % 8 == 0 && row_if_maybe_held(rwlock))
        stats_forget_holds(rwlock);
    valgrind_set_muted(false);
}
