#include "calls.h"

const enum op acquiring[] = {RD, TRY_RD, TIMED_RD, CLOCK_RD, TOKEN_RD,
                             WR, TRY_WR, TIMED_WR, CLOCK_WR, TOKEN_WR};
const enum op reading[] = {TRY_RD, RD, TIMED_RD, CLOCK_RD, TOKEN_RD};
const enum op blocking[] = {RD, TIMED_RD, CLOCK_RD, WR, TIMED_WR, CLOCK_WR};
const enum op timed[] = {TIMED_RD, CLOCK_RD, TIMED_WR, CLOCK_WR};
const enum op modes[] = {RD, WR};
const enum op uplocking[] = {UP, TRY_UP, TOKEN_UP, FIRST_UP};
const enum op upgrading[] = {UPGRADE, TRY_UPGRADE, TOKEN_UPGRADE, FIRST_UPGRADE};

_Thread_local volatile int calls_in_progress;

const char *op_name(enum op op)
{
    static const char *const names[] = {
        [RD] = "rdlock",
        [TRY_RD] = "tryrdlock",
        [TIMED_RD] = "timedrdlock",
        [CLOCK_RD] = "clockrdlock",
        [TOKEN_RD] = "abortrw_rdlock",
        [FIRST_RD] = "first try to read",
        [WR] = "wrlock",
        [TRY_WR] = "trywrlock",
        [TIMED_WR] = "timedwrlock",
        [CLOCK_WR] = "clockwrlock",
        [TOKEN_WR] = "abortrw_wrlock",
        [FIRST_WR] = "first try to write",
        [UPGRADE] = "upgrade",
        [TRY_UPGRADE] = "tryupgrade",
        [TOKEN_UPGRADE] = "limited upgrade",
        [FIRST_UPGRADE] = "first try to upgrade",
        [UP] = "uplock",
        [TRY_UP] = "tryuplock",
        [TOKEN_UP] = "limited uplock",
        [FIRST_UP] = "first try to uplock",
        [UNLOCK] = "unlock",
        [UPUNLOCK] = "upunlock",
        [DOWNGRADE] = "downgrade",
        [DOWNGRADE_TO_UP] = "downgrade_to_uplock",
        [DESTROY] = "destroy",
    };

    return names[op];
}

bool writes(enum op op)
{
    return op >= WR && op <= FIRST_UPGRADE;
}

bool uplocks(enum op op)
{
    return (op >= UP && op <= FIRST_UP) || op == DOWNGRADE_TO_UP;
}

bool upgrades(enum op op)
{
    return op >= UPGRADE && op <= FIRST_UPGRADE;
}

bool tries(enum op op)
{
    return op == TRY_RD || op == TRY_WR || op == TRY_UP || op == TRY_UPGRADE || op == FIRST_RD ||
           op == FIRST_WR || op == FIRST_UP || op == FIRST_UPGRADE;
}

bool has_deadline(enum op op)
{
    return op != RD && op != WR && op != UP && op != UPGRADE && op < UNLOCK && !tries(op);
}

bool has_token(enum op op)
{
    return op == TOKEN_RD || op == TOKEN_WR || op == TOKEN_UP || op == TOKEN_UPGRADE;
}

enum op opposite(enum op op)
{
    return writes(op) ? RD : WR;
}

enum op release_of(enum op op)
{
    return uplocks(op) ? UPUNLOCK : UNLOCK;
}

clockid_t clock_of(enum op op)
{
    return op == TIMED_RD || op == TIMED_WR ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}

struct timespec deadline_in(enum op op, int64_t ns)
{
    return from_ns(has_deadline(op) ? now_on(clock_of(op)) + ns : 0);
}

static int dispatch(enum op op, pthread_rwlock_t *l, abortrw_token_t *token,
                    const struct timespec *deadline)
{
    switch (op) {
    case RD:
        return pthread_rwlock_rdlock(l);
    case TRY_RD:
        return pthread_rwlock_tryrdlock(l);
    case TIMED_RD:
        return pthread_rwlock_timedrdlock(l, deadline);
    case CLOCK_RD:
        return pthread_rwlock_clockrdlock(l, CLOCK_MONOTONIC, deadline);
    case TOKEN_RD:
        return abortrw_rdlock(l, token, CLOCK_MONOTONIC, deadline);
    case FIRST_RD:
        return abortrw_first_try(l, ABORTRW_READ);
    case WR:
        return pthread_rwlock_wrlock(l);
    case TRY_WR:
        return pthread_rwlock_trywrlock(l);
    case TIMED_WR:
        return pthread_rwlock_timedwrlock(l, deadline);
    case CLOCK_WR:
        return pthread_rwlock_clockwrlock(l, CLOCK_MONOTONIC, deadline);
    case TOKEN_WR:
        return abortrw_wrlock(l, token, CLOCK_MONOTONIC, deadline);
    case FIRST_WR:
        return abortrw_first_try(l, ABORTRW_WRITE);
    case UPGRADE:
        return abortrw_upgrade(l, NULL, CLOCK_MONOTONIC, NULL);
    case TRY_UPGRADE:
        return abortrw_tryupgrade(l);
    case TOKEN_UPGRADE:
        return abortrw_upgrade(l, token, CLOCK_MONOTONIC, deadline);
    case FIRST_UPGRADE:
        return abortrw_first_try(l, ABORTRW_UPGRADE);
    case UP:
        return abortrw_uplock(l, NULL, CLOCK_MONOTONIC, NULL);
    case TRY_UP:
        return abortrw_tryuplock(l);
    case TOKEN_UP:
        return abortrw_uplock(l, token, CLOCK_MONOTONIC, deadline);
    case FIRST_UP:
        return abortrw_first_try(l, ABORTRW_UPLOCK);
    case UNLOCK:
        return pthread_rwlock_unlock(l);
    case UPUNLOCK:
        return abortrw_upunlock(l);
    case DOWNGRADE:
        return abortrw_downgrade(l);
    case DOWNGRADE_TO_UP:
        return abortrw_downgrade_to_uplock(l);
    default:
        return pthread_rwlock_destroy(l);
    }
}

int call_with(enum op op, pthread_rwlock_t *l, abortrw_token_t *token,
              const struct timespec *deadline)
{
    calls_in_progress++;
    int code = dispatch(op, l, token, deadline);
    calls_in_progress--;
    return code;
}

int call_until(enum op op, pthread_rwlock_t *l, struct timespec deadline)
{
    return call_with(op, l, NULL, &deadline);
}

int call_for(enum op op, pthread_rwlock_t *l, int64_t ns)
{
    return call_until(op, l, deadline_in(op, ns));
}

int call(enum op op, pthread_rwlock_t *l)
{
    return call_for(op, l, PATIENT);
}

int visit(enum op op, pthread_rwlock_t *l)
{
    int code = call(op, l);
    return code ? code : call(release_of(op), l);
}

const char *kind_name(enum kind kind)
{
    static const char *const names[] = {"default", "prefer-writer", "nonrecursive",
                                        "abortrw_init reader", "abortrw_init fair"};

    return names[kind];
}

static void init_with_attribute(pthread_rwlock_t *l, enum kind kind, int pshared)
{
    static const int glibc_kinds[] = {PTHREAD_RWLOCK_PREFER_READER_NP,
                                      PTHREAD_RWLOCK_PREFER_WRITER_NP,
                                      PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP};
    pthread_rwlockattr_t attr;

    OK(pthread_rwlockattr_init(&attr));
    OK(pthread_rwlockattr_setkind_np(&attr, glibc_kinds[kind]));
    OK(pthread_rwlockattr_setpshared(&attr, pshared));
    OK(pthread_rwlock_init(l, &attr));
    OK(pthread_rwlockattr_destroy(&attr));
}

void init_as(pthread_rwlock_t *l, enum kind kind, int pshared)
{
    calls_in_progress++;
    if (kind == KIND_CHOSEN_READER)
        OK(abortrw_init(l, ABORTRW_POLICY_READER));
    else if (kind == KIND_CHOSEN_FAIR)
        OK(abortrw_init(l, ABORTRW_POLICY_FAIR));
    else
        init_with_attribute(l, kind, pshared);
    calls_in_progress--;
}
