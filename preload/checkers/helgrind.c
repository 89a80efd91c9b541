/* Helgrind cannot be told to ignore a thread's accesses, but it can be told to report nothing of a
 * thread for a while. That comes to the same as its suppressions do for glibc's lock. */
#include "../detour.h"
#include "checker.h"
#include "valgrind.h"

#include <errno.h>

enum {
    FORGET_ACCESSES = REQUEST('H', 'G', 0),
    CALL_FAILED = REQUEST('H', 'G', 257),
    CREATED = REQUEST('H', 'G', 270),
    DESTROYING = REQUEST('H', 'G', 271),
    ACQUIRED = REQUEST('H', 'G', 273),
    RELEASING = REQUEST('H', 'G', 274),
    FORGET_ORDER = REQUEST('H', 'G', 291),
    STOP_WATCHING = REQUEST('H', 'G', 295),
    COUNT_ADDRESSABLE = REQUEST('H', 'G', 302),
};

/* An unlock touches the lock after Helgrind has heard of it, which would seem to race with the
 * next use of that memory. */
static void tell_destroying(pthread_rwlock_t *rwlock)
{
    valgrind_tell(DESTROYING, rwlock);
    valgrind_ask(FORGET_ACCESSES, rwlock, sizeof *rwlock, 0);
    valgrind_order(FORGET_ORDER, rwlock);
}

/* To Helgrind a read hold orders only the holder's reads after earlier writers. An upgradable
 * holder may also write what only such holders and writers use, so writers too must pass their
 * order on to it.
 *
 * Helgrind has no tries, so it judges the order of locks at a conversion as at a new hold. */
static void change(const struct checked_call *call, enum hold_mode from, enum hold_mode to)
{
    if (from >= MODE_UPGRADABLE)
        valgrind_order(HAPPENS_BEFORE, call->rwlock);
    if (from != MODE_NONE)
        valgrind_tell(RELEASING, call->rwlock);
    if (to != MODE_NONE)
        valgrind_ask(ACQUIRED, call->rwlock, to == MODE_WRITE, 0);
    if (to == MODE_UPGRADABLE)
        valgrind_order(HAPPENS_AFTER, call->rwlock);
}

/* Helgrind hears for itself of a call that is passed on to glibc. */
static void begin(struct checked_call *call)
{
    valgrind_set_muted(true);
    if (is_locking(call) || call->kind == CALL_UNLOCK)
        call->by_glibc = is_process_shared(call->rwlock) || detour_leaves_locks_to_glibc();
    bool unlocks = call->kind == CALL_UNLOCK && !call->by_glibc;
    /* Relaxed: the hold that is being released fixes whether there is an owner. */
    bool ends_write = unlocks && load_relaxed(&as_lock(call->rwlock)->owner) > 0;
    valgrind_set_muted(false);
    if (unlocks)
        change(call, ends_write ? MODE_WRITE : MODE_READ, MODE_NONE);
    else if (call->kind == CALL_DESTROY)
        tell_destroying(call->rwlock);
    valgrind_set_muted(true);
}

/* Helgrind reports the failures that only a wrong program meets. */
static void tell_outcome(const struct checked_call *call, int result)
{
    bool write = call->kind == CALL_WRITE;
    if (result == 0)
        valgrind_ask(ACQUIRED, call->rwlock, write, 0);
    else if (result == EDEADLK && !call->gives_up)
        valgrind_ask(CALL_FAILED, write ? "pthread_rwlock_wrlock" : "pthread_rwlock_rdlock",
                     EDEADLK,
                     (uintptr_t) "EDEADLK: the thread has the write or the upgradable hold");
}

/* It was muted when it heard that glibc gave a hold, since it would report a timeout as a fault. So
 * that hold is taken back and told again, for the order of locks to be judged aloud. */
static void end(const struct checked_call *call, int result)
{
    if (call->by_glibc && is_locking(call) && result == 0)
        valgrind_tell(RELEASING, call->rwlock);
    valgrind_set_muted(false);
    if (call->kind == CALL_INIT && !call->by_glibc)
        valgrind_tell(CREATED, call->rwlock);
    else if (is_locking(call))
        tell_outcome(call, result);
}

/* A waiter that has seen the abort may use the token again at once. */
static void aborting(const token_t *token)
{
    valgrind_ask(STOP_WATCHING, token, sizeof *token, 0);
    valgrind_aborting(token);
}

static const struct checker helgrind = {begin, end, change, aborting, valgrind_found_aborted};

const struct checker *helgrind_find(void)
{
    return valgrind_ask(COUNT_ADDRESSABLE, &helgrind, 0, 1) == UNANSWERED ? NULL : &helgrind;
}

void helgrind_listens(bool listens)
{
    if (checker_present() == &helgrind)
        valgrind_set_muted(!listens);
}
