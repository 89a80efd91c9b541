/* Faults that a checker must still report. The names begin with the sort of report. Each has locks
 * and a call stack of its own, as checkers keep quiet about what looks like a repeat. */
#include "subject.h"

#include <errno.h>

struct race {
    pthread_rwlock_t locks[2];
    bool write, two_locks;
    enum way way;
    volatile long value;
};

/* The two sides take turns, so their holds never overlap, and both live until the end. */
static void run_side(struct race *race, int side)
{
    pthread_rwlock_t *lock = &race->locks[race->two_locks ? side : 0];
    await_step(side);
    warm(lock);
    take(lock, race->write, race->way);
    race->value++;
    pthread_rwlock_unlock(lock);
    next_step();
    await_step(2);
}

#define RACE(name, preparation, ...)                                                               \
    static void *name##_side(void *race)                                                           \
    {                                                                                              \
        run_side(race, 1);                                                                         \
        return NULL;                                                                               \
    }                                                                                              \
    static void name(void)                                                                         \
    {                                                                                              \
        static struct race race = {__VA_ARGS__};                                                   \
        preparation;                                                                               \
        pthread_t other = start(name##_side, &race);                                               \
        run_side(&race, 0);                                                                        \
        join(other);                                                                               \
    }

RACE(write_under_read_lock, , .way = BY_BLOCKING)
RACE(write_under_clock_read_lock, , .way = BY_CLOCK)
RACE(write_under_token_read_lock, , .way = BY_TOKEN)
RACE(write_under_shared_read_lock, init_shared(race.locks), .way = BY_TIMED)
RACE(writes_under_different_locks, , .write = true, .two_locks = true)

static pthread_rwlock_t busy = PTHREAD_RWLOCK_INITIALIZER;
static volatile long after_failure;

static void *write_although_refused(void *unused)
{
    await_step(1);
    REQUIRE(ask(&busy, true, BY_CLOCK, 1) == ETIMEDOUT);
    after_failure++;
    next_step();
    return unused;
}

static void write_after_timeout(void)
{
    pthread_t other = start(write_although_refused, NULL);
    pthread_rwlock_wrlock(&busy);
    after_failure++;
    pthread_rwlock_unlock(&busy);
    pthread_rwlock_rdlock(&busy);
    next_step();
    await_step(2);
    pthread_rwlock_unlock(&busy);
    join(other);
}

static void take_both(pthread_rwlock_t *outer, pthread_rwlock_t *inner, enum way way)
{
    take(outer, true, way);
    take(inner, true, way);
    pthread_rwlock_unlock(inner);
    pthread_rwlock_unlock(outer);
}

static void inversion(void)
{
    static pthread_rwlock_t locks[2];
    take_both(&locks[0], &locks[1], BY_BLOCKING);
    take_both(&locks[1], &locks[0], BY_BLOCKING);
}

static void inversion_with_tokens(void)
{
    static pthread_rwlock_t locks[2];
    take_both(&locks[0], &locks[1], BY_TOKEN);
    take_both(&locks[1], &locks[0], BY_TOKEN);
}

static void inversion_of_shared_locks(void)
{
    static pthread_rwlock_t locks[2];
    init_shared(&locks[0]);
    init_shared(&locks[1]);
    take_both(&locks[0], &locks[1], BY_BLOCKING);
    pthread_rwlock_rdlock(&locks[1]);
    pthread_rwlock_rdlock(&locks[0]);
    pthread_rwlock_unlock(&locks[0]);
    pthread_rwlock_unlock(&locks[1]);
}

static void destroy_while_held(void)
{
    static pthread_rwlock_t lock;
    pthread_rwlock_init(&lock, NULL);
    pthread_rwlock_wrlock(&lock);
    pthread_rwlock_destroy(&lock);
}

const struct scenario wrong_scenarios[] = {
    {"race-read-lock", write_under_read_lock},
    {"race-clock", write_under_clock_read_lock},
    {"race-token", write_under_token_read_lock},
    {"race-shared", write_under_shared_read_lock},
    {"race-two-locks", writes_under_different_locks},
    {"race-timeout", write_after_timeout},
    {"order-plain", inversion},
    {"order-token", inversion_with_tokens},
    {"order-shared", inversion_of_shared_locks},
    {"misuse-destroy", destroy_while_held},
    {0},
};
