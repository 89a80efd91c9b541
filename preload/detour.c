#include "detour.h"

#include "checkers/checker.h"
#include "counting.h"
#include "environment.h"
#include "labelling.h"
#include "stats/early.h"

_Atomic int detour_reasons = DETOUR_UNDECIDED | DETOUR_NO_POLICY;

static bool has_statistics(void)
{
    return load(&detour_reasons) & DETOUR_STATISTICS;
}

void detour_choose_policy(bool glibc)
{
    compare_exchange(&detour_reasons, &(int){DETOUR_UNDECIDED | DETOUR_NO_POLICY},
                     DETOUR_UNDECIDED | (glibc ? DETOUR_GLIBC : 0));
}

bool detour_leaves_locks_to_glibc(void)
{
    environment_read_early();
    return load(&detour_reasons) & DETOUR_GLIBC;
}

/* Whether the constructor has yet to run. The call then has to read the settings itself. */
ALWAYS_INLINE bool is_early(void)
{
    if (likely(!(load(&detour_reasons) & DETOUR_UNDECIDED)))
        return false;
    environment_read_early();
    return true;
}

ALWAYS_INLINE int try_lock(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try)
{
    if (is_early())
        return counted_early_try(rwlock, request, is_first_try);
    return has_statistics() ? counted_own_try(rwlock, request, is_first_try)
                            : call_try(rwlock, request);
}

ALWAYS_INLINE int lock_until(const struct checked_call *check, abortrw_request_t request,
                             token_t *token, clockid_t clock, const struct timespec *deadline)
{
    struct counted_call counted; /* not cleared, which would take as long as an uncontended call */
    struct call *call = &counted.call;
    if (!call_prepare(call, check->rwlock, request, clock, deadline))
        return EINVAL;
    call->limit.token = token;
    if (is_early())
        return counted_early(call);
    return has_statistics() ? counted_lock(&counted) : call_lock(call);
}

/* The linkage's probe can arrive only while every call comes this way. */
void detour_decide(bool with_statistics)
{
    linkage_is_active();
    int reasons = (load(&detour_reasons) & DETOUR_GLIBC) |
                  (with_statistics ? DETOUR_STATISTICS : 0) |
                  (checker_present() ? DETOUR_CHECKER : 0);
    store(&settings.unwatched, !reasons);
    store(&detour_reasons, reasons);
}

/* Each of the following does all of its work between check_begin and check_end. */

int watched_init(pthread_rwlock_t *rwlock, unsigned kind, void *caller)
{
    struct checked_call check = {.kind = CALL_INIT, .rwlock = rwlock, .caller = caller};
    check_begin(&check);
    if (has_statistics())
        count_before_init(rwlock);
    lock_init(as_lock(rwlock), kind);
    if (has_statistics())
        count_init(rwlock, false);
    return check_end(&check, 0);
}

int watched_init_by_glibc(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes,
                          enum call_name name, void *caller)
{
    struct checked_call check = {
        .kind = CALL_INIT, .name = name, .rwlock = rwlock, .by_glibc = true, .caller = caller};
    check_begin(&check);
    if (has_statistics())
        count_before_init(rwlock);
    else if (is_early())
        early_forget(rwlock);
    int result = glibc_init(rwlock, attributes);
    if (result == 0 && has_statistics() && !is_process_shared(rwlock))
        count_init(rwlock, false);
    return check_end(&check, result);
}

/* glibc's kind that favours writers would hang a nested read, which the fair policy lets in. */
int watched_init_with_policy(pthread_rwlock_t *rwlock, bool fair, void *caller)
{
    if (detour_leaves_locks_to_glibc())
        return watched_init_by_glibc(rwlock, NULL, NAME_OWN, caller);
    struct checked_call check = {
        .kind = CALL_INIT, .name = NAME_OWN, .rwlock = rwlock, .caller = caller};
    check_begin(&check);
    if (has_statistics())
        count_before_init(rwlock);
    lock_init_with_policy(as_lock(rwlock), fair);
    if (has_statistics())
        count_init(rwlock, true);
    return check_end(&check, 0);
}

int watched_destroy(pthread_rwlock_t *rwlock, void *caller)
{
    if (rwlock == &linkage_probe) {
        linkage_probe_arrived();
        return 0;
    }
    struct checked_call check = {.kind = CALL_DESTROY, .rwlock = rwlock, .caller = caller};
    check_begin(&check);
    if (has_statistics())
        count_destroy(rwlock);
    else if (load(&detour_reasons) & DETOUR_UNDECIDED)
        early_forget(rwlock);
    return check_end(&check, 0);
}

ALWAYS_INLINE struct checked_call locking(enum call_name name, pthread_rwlock_t *rwlock,
                                          abortrw_request_t request, bool gives_up, void *caller)
{
    return (struct checked_call){.kind = (enum call_kind)(CALL_READ + request),
                                 .name = name,
                                 .rwlock = rwlock,
                                 .gives_up = gives_up,
                                 .caller = caller};
}

int watched_try(pthread_rwlock_t *rwlock, bool write, void *caller)
{
    struct checked_call check = locking(NAME_CLASSIC, rwlock, read_or_write(write), true, caller);
    check_begin(&check);
    return check_end(&check, try_lock(rwlock, read_or_write(write), false));
}

int watched_lock(pthread_rwlock_t *rwlock, bool write, void *caller)
{
    struct checked_call check = locking(NAME_CLASSIC, rwlock, read_or_write(write), false, caller);
    check_begin(&check);
    return check_end(&check, lock_until(&check, read_or_write(write), NULL, CLOCK_MONOTONIC, NULL));
}

int watched_timedlock(pthread_rwlock_t *rwlock, bool write, const struct timespec *deadline,
                      void *caller)
{
    struct checked_call check =
        locking(NAME_CLASSIC, rwlock, read_or_write(write), deadline != NULL, caller);
    check_begin(&check);
    return check_end(&check,
                     lock_until(&check, read_or_write(write), NULL, CLOCK_REALTIME, deadline));
}

int watched_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                      const struct timespec *deadline, void *caller)
{
    struct checked_call check =
        locking(NAME_CLOCK, rwlock, read_or_write(write), deadline != NULL, caller);
    check_begin(&check);
    return check_end(&check, lock_until(&check, read_or_write(write), NULL, clock, deadline));
}

static bool is_unsupported(pthread_rwlock_t *rwlock, abortrw_request_t request)
{
    return needs_upgradable_hold(request) &&
           (is_process_shared(rwlock) || detour_leaves_locks_to_glibc());
}

int watched_lock_abortably(pthread_rwlock_t *rwlock, abortrw_request_t request, token_t *token,
                           clockid_t clock, const struct timespec *deadline, void *caller)
{
    struct checked_call check = locking(NAME_OWN, rwlock, request, deadline != NULL, caller);
    check_begin(&check);
    int result = is_process_shared(rwlock) || is_unsupported(rwlock, request)
                     ? ENOTSUP
                     : lock_until(&check, request, token, clock, deadline);
    if (check_end(&check, result) == ECANCELED)
        detour_found_aborted(token);
    return result;
}

int watched_own_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try,
                    void *caller)
{
    struct checked_call check = locking(NAME_OWN, rwlock, request, true, caller);
    check_begin(&check);
    return check_end(&check, is_unsupported(rwlock, request)
                                 ? ENOTSUP
                                 : try_lock(rwlock, request, is_first_try));
}

static int concede(pthread_rwlock_t *rwlock, enum concession concession)
{
    if (is_early())
        return counted_early_concession(rwlock, concession);
    return has_statistics() ? counted_concession(rwlock, concession)
                            : request_concession(as_lock(rwlock), concession);
}

int watched_concede(pthread_rwlock_t *rwlock, enum concession concession, void *caller)
{
    struct checked_call check = {.kind = (enum call_kind)(CALL_UPUNLOCK + concession),
                                 .name = NAME_OWN,
                                 .rwlock = rwlock,
                                 .caller = caller};
    check_begin(&check);
    return check_end(&check, is_unsupported(rwlock, ABORTRW_UPLOCK) ? ENOTSUP
                                                                    : concede(rwlock, concession));
}

int watched_unlock(pthread_rwlock_t *rwlock, void *caller)
{
    struct checked_call check = {.kind = CALL_UNLOCK, .rwlock = rwlock, .caller = caller};
    check_begin(&check);
    if (is_early())
        stats_unlock_early();
    return check_end(&check, has_statistics() ? counted_unlock(rwlock) : call_unlock(rwlock));
}

int detour_set_name(pthread_rwlock_t *rwlock, const char *name)
{
    struct checked_call check = {.kind = CALL_OTHER, .caller = CALLER};
    check_begin(&check);
    if (is_process_shared(rwlock))
        return check_end(&check, ENOTSUP);
    if (is_early() || has_statistics())
        assign_name(rwlock, name);
    return check_end(&check, 0);
}

void detour_abort(token_t *token)
{
    struct checked_call check = {.kind = CALL_OTHER, .caller = CALLER};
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
