/* With statistics, the lock gets the very call that the program made, and says through the call's
 * limit if it has to wait. So a call that does not wait never reads the clock. */
#include "detour.h"

#include "checkers/checker.h"
#include "environment.h"
#include "linkage.h"
#include "stats/stats.h"

_Atomic int detour_reasons = DETOUR_UNDECIDED;

struct call {
    struct limit limit; /* first, for begin_wait */
    pthread_rwlock_t *rwlock;
    bool write;
    const struct timespec *deadline; /* as the program gave it, for glibc */
    unsigned row;
    struct stats_wait wait;
};

ALWAYS_INLINE int try_uncounted(pthread_rwlock_t *rwlock, bool write)
{
    struct lock *lock = as_lock(rwlock);
    if (is_process_shared(rwlock))
        return glibc_call(rwlock, write ? GLIBC_TRYWRLOCK : GLIBC_TRYRDLOCK);
    if (!write)
        return lock_try_read(lock);
    return lock_write_at_once(lock) ? 0 : lock_try_write(lock);
}

static bool is_aborted(const struct call *call)
{
    return call->limit.token && token_aborted(call->limit.token);
}

ALWAYS_INLINE int lock_uncounted(struct call *call)
{
    struct lock *lock = as_lock(call->rwlock);
    if (is_aborted(call))
        return ECANCELED;
    if (!is_process_shared(call->rwlock))
        return call->write ? lock_write(lock, &call->limit) : lock_read(lock, &call->limit);
    if (call->deadline)
        return glibc_clocklock(call->rwlock, call->write, call->limit.clock, call->deadline);
    return glibc_call(call->rwlock, call->write ? GLIBC_WRLOCK : GLIBC_RDLOCK);
}

/* Before the start. The lock is looked at first: once a call has failed, it may be freed. */
static int count_early(struct call *call, bool only_tries)
{
    environment_read_early();
    const void *lock = is_process_shared(call->rwlock) ? NULL : call->rwlock;
    bool fair = lock && lock_is_fair(as_lock(call->rwlock));
    int result = only_tries ? try_uncounted(call->rwlock, call->write) : lock_uncounted(call);
    stats_count_early(lock, fair, call->write, result);
    return result;
}

static unsigned assign_row(struct lock *lock)
{
    unsigned row = stats_assign_row(lock, lock_is_fair(lock));
    lock_set_label(lock, (uint16_t)row);
    return row;
}

ALWAYS_INLINE unsigned row_of(pthread_rwlock_t *rwlock)
{
    if (is_process_shared(rwlock))
        return STATS_ROW_SHARED;
    unsigned label = lock_label(as_lock(rwlock));
    return likely(label && label < STATS_ROWS) ? label : assign_row(as_lock(rwlock));
}

static int try_counted(pthread_rwlock_t *rwlock, bool write)
{
    unsigned row = row_of(rwlock);
    int result = try_uncounted(rwlock, write);
    if (result == 0)
        stats_acquired(rwlock, row, write);
    return result;
}

static void begin_wait(struct limit *limit)
{
    struct call *call = (struct call *)limit;
    struct lock *lock = as_lock(call->rwlock);
    bool may_starve = call->write && !is_process_shared(call->rwlock) && !lock_is_fair(lock);
    stats_wait_begins(&call->wait, lock, call->row, call->write, may_starve);
}

/* glibc does not say when it waits. But its try admits just whom its other calls admit at once. */
static int lock_shared_counted(struct call *call)
{
    int result = try_uncounted(call->rwlock, call->write);
    if (result != EBUSY)
        return result;
    if (load(&as_lock(call->rwlock)->owner) != thread_id()) /* or it is about to get EDEADLK */
        limit_begins_wait(&call->limit);
    return lock_uncounted(call);
}

ALWAYS_INLINE int lock_counted(struct call *call)
{
    call->row = row_of(call->rwlock);
    call->limit.on_wait = begin_wait;

    int result = is_process_shared(call->rwlock) ? lock_shared_counted(call) : lock_uncounted(call);
    if (!call->limit.on_wait)
        stats_wait_ends(&call->wait, result, call->limit.steps_back);
    else if (result == 0)
        stats_acquired(call->rwlock, call->row, call->write);
    else if (result == ECANCELED)
        stats_turned_away(call->row);
    return result;
}

static void count_init(pthread_rwlock_t *rwlock)
{
    if (load(&detour_reasons) & DETOUR_STATISTICS)
        assign_row(as_lock(rwlock));
}

ALWAYS_INLINE int try_lock(pthread_rwlock_t *rwlock, bool write)
{
    int reasons = load(&detour_reasons);
    if (reasons & DETOUR_UNDECIDED)
        return count_early(&(struct call){.rwlock = rwlock, .write = write}, true);
    return reasons & DETOUR_STATISTICS ? try_counted(rwlock, write) : try_uncounted(rwlock, write);
}

ALWAYS_INLINE int lock_until(pthread_rwlock_t *rwlock, bool write, token_t *token, clockid_t clock,
                             const struct timespec *deadline)
{
    struct call call; /* not cleared, which would take as long as an uncontended call */
    call.rwlock = rwlock;
    call.write = write;
    call.deadline = deadline;
    if (!limit_from(&call.limit, clock, deadline))
        return EINVAL;
    call.limit.token = token;
    int reasons = load(&detour_reasons);
    if (reasons & DETOUR_UNDECIDED)
        return count_early(&call, false);
    return reasons & DETOUR_STATISTICS ? lock_counted(&call) : lock_uncounted(&call);
}

static int unlock_shared(pthread_rwlock_t *rwlock)
{
    helgrind_listens(true);
    int result = glibc_call(rwlock, GLIBC_UNLOCK);
    helgrind_listens(false);
    return result;
}

ALWAYS_INLINE int unlock(pthread_rwlock_t *rwlock)
{
    if (load(&detour_reasons) & DETOUR_STATISTICS)
        stats_releasing(rwlock);
    return is_process_shared(rwlock) ? unlock_shared(rwlock) : lock_unlock(as_lock(rwlock));
}

/* The linkage's probe can arrive only while every call comes this way. */
void detour_decide(bool has_statistics)
{
    linkage_is_active();
    int reasons =
        (has_statistics ? DETOUR_STATISTICS : 0) | (checker_present() ? DETOUR_CHECKER : 0);
    store(&settings.shortcuts, !reasons);
    store(&detour_reasons, reasons);
}

/* Each of the following does all of its work between check_begin and check_end. */

int detour_init(pthread_rwlock_t *rwlock, unsigned kind)
{
    struct checked_call check = {.kind = CALL_INIT, .rwlock = rwlock};
    check_begin(&check);
    lock_init(as_lock(rwlock), kind);
    count_init(rwlock);
    return check_end(&check, 0);
}

int detour_init_shared(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes)
{
    struct checked_call check = {.kind = CALL_INIT, .rwlock = rwlock, .by_glibc = true};
    check_begin(&check);
    return check_end(&check, glibc_init(rwlock, attributes));
}

int detour_init_with_policy(pthread_rwlock_t *rwlock, bool fair)
{
    struct checked_call check = {.kind = CALL_INIT, .name = NAME_OWN, .rwlock = rwlock};
    check_begin(&check);
    environment_read_early();
    lock_init_with_policy(as_lock(rwlock), fair);
    count_init(rwlock);
    return check_end(&check, 0);
}

int detour_destroy(pthread_rwlock_t *rwlock)
{
    if (rwlock == &linkage_probe) {
        linkage_probe_arrived();
        return 0;
    }
    struct checked_call check = {.kind = CALL_DESTROY, .rwlock = rwlock};
    check_begin(&check);
    return check_end(&check, 0);
}

ALWAYS_INLINE struct checked_call locking(enum call_name name, pthread_rwlock_t *rwlock, bool write,
                                          bool gives_up)
{
    return (struct checked_call){.kind = write ? CALL_WRITE : CALL_READ,
                                 .name = name,
                                 .rwlock = rwlock,
                                 .gives_up = gives_up};
}

int watched_try(pthread_rwlock_t *rwlock, bool write)
{
    struct checked_call check = locking(NAME_CLASSIC, rwlock, write, true);
    check_begin(&check);
    return check_end(&check, try_lock(rwlock, write));
}

int watched_timedlock(pthread_rwlock_t *rwlock, bool write, const struct timespec *deadline)
{
    struct checked_call check = locking(NAME_CLASSIC, rwlock, write, deadline != NULL);
    check_begin(&check);
    return check_end(&check, lock_until(rwlock, write, NULL, CLOCK_REALTIME, deadline));
}

int watched_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                      const struct timespec *deadline)
{
    struct checked_call check = locking(NAME_CLOCK, rwlock, write, deadline != NULL);
    check_begin(&check);
    return check_end(&check, lock_until(rwlock, write, NULL, clock, deadline));
}

int detour_lock_abortably(pthread_rwlock_t *rwlock, bool write, token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    struct checked_call check = locking(NAME_OWN, rwlock, write, deadline != NULL);
    check_begin(&check);
    int result =
        is_process_shared(rwlock) ? ENOTSUP : lock_until(rwlock, write, token, clock, deadline);
    if (check_end(&check, result) == ECANCELED)
        detour_found_aborted(token);
    return result;
}

int watched_lock(pthread_rwlock_t *rwlock, bool write)
{
    struct checked_call check = locking(NAME_CLASSIC, rwlock, write, false);
    check_begin(&check);
    return check_end(&check, lock_until(rwlock, write, NULL, CLOCK_MONOTONIC, NULL));
}

int watched_unlock(pthread_rwlock_t *rwlock)
{
    struct checked_call check = {.kind = CALL_UNLOCK, .rwlock = rwlock};
    check_begin(&check);
    return check_end(&check, unlock(rwlock));
}

void detour_abort(token_t *token)
{
    struct checked_call check = {.kind = CALL_OTHER};
    const struct checker *checker = checker_present();
    if (checker)
        checker->aborting(token);
    check_begin(&check);
    token_abort(token);
    check_end(&check, 0);
}

void detour_found_aborted(const token_t *token)
{
    const struct checker *checker = checker_present();
    if (checker)
        checker->found_aborted(token);
}
