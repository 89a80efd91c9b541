#include "calls.h"

const enum op acquiring[] = {RD, TRY_RD, TIMED_RD, CLOCK_RD, TOKEN_RD,
                             WR, TRY_WR, TIMED_WR, CLOCK_WR, TOKEN_WR};
const enum op reading[] = {TRY_RD, RD, TIMED_RD, CLOCK_RD, TOKEN_RD};
const enum op blocking[] = {RD, TIMED_RD, CLOCK_RD, WR, TIMED_WR, CLOCK_WR};
const enum op timed[] = {TIMED_RD, CLOCK_RD, TIMED_WR, CLOCK_WR};
const enum op modes[] = {RD, WR};

_Thread_local volatile int calls_in_progress;

const char *op_name(enum op op)
{
    static const char *const names[] = {
        "rdlock",    "tryrdlock",   "timedrdlock", "clockrdlock",    "abortrw_rdlock", "wrlock",
        "trywrlock", "timedwrlock", "clockwrlock", "abortrw_wrlock", "unlock",         "destroy",
    };

    return names[op];
}

bool writes(enum op op)
{
    return op >= WR;
}

bool tries(enum op op)
{
    return op == TRY_RD || op == TRY_WR;
}

bool has_deadline(enum op op)
{
    return op != RD && op != WR && op < UNLOCK && !tries(op);
}

bool has_token(enum op op)
{
    return op == TOKEN_RD || op == TOKEN_WR;
}

enum op opposite(enum op op)
{
    return writes(op) ? RD : WR;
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
    case UNLOCK:
        return pthread_rwlock_unlock(l);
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
    return code ? code : call(UNLOCK, l);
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
