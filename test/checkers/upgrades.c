/* Right and wrong uses of upgradable holds and downgrades. wrong.c explains the names of faults. */
#include "subject.h"

#include <errno.h>
#include <sched.h>

#define DO(call) REQUIRE((call) == 0)

struct guarded {
    pthread_rwlock_t lock;
    volatile long value;  /* read under any hold, and written under the write hold */
    volatile long ticket; /* read and written under the upgradable hold or the write hold */
};

static int uplock(pthread_rwlock_t *lock)
{
    return abortrw_uplock(lock, NULL, CLOCK_MONOTONIC, NULL);
}

static int upgrade(pthread_rwlock_t *lock)
{
    return abortrw_upgrade(lock, NULL, CLOCK_MONOTONIC, NULL);
}

static int upgrade_too_late(pthread_rwlock_t *lock)
{
    return abortrw_upgrade(lock, NULL, CLOCK_MONOTONIC, &(struct timespec){0});
}

static void read_value(struct guarded *guarded)
{
    DO(pthread_rwlock_rdlock(&guarded->lock));
    REQUIRE(guarded->value >= 0);
    DO(pthread_rwlock_unlock(&guarded->lock));
}

/* ---- Right ---- */

enum { ROUTES = 7 };

/* Each route leads through other modes, and uses what each of them allows. */
static void follow_route(struct guarded *guarded, int route)
{
    pthread_rwlock_t *lock = &guarded->lock;
    if (route == 0) {
        read_value(guarded);
        return;
    }
    if (route == 1) {
        DO(pthread_rwlock_wrlock(lock));
    } else {
        if (route % 2 ? abortrw_tryuplock(lock) : abortrw_first_try(lock, ABORTRW_UPLOCK))
            DO(uplock(lock));
        guarded->ticket += guarded->value;
        sched_yield(); /* so that others come to wait, even where only one thread runs at a time */
        read_value(guarded);
        if (route == 2) {
            DO(abortrw_upunlock(lock));
            return;
        }
        if (route % 2 ? abortrw_tryupgrade(lock) : abortrw_first_try(lock, ABORTRW_UPGRADE))
            DO(upgrade(lock));
    }
    guarded->ticket = ++guarded->value;
    if (route == 3 || route == 4) {
        DO(abortrw_downgrade_to_uplock(lock));
        sched_yield();
        guarded->ticket += guarded->value;
        if (route == 3) {
            DO(abortrw_upunlock(lock));
            return;
        }
        DO(upgrade(lock));
        guarded->value++;
    } else if (route == 5) {
        DO(abortrw_downgrade(lock));
        sched_yield();
        REQUIRE(guarded->value > 0);
    }
    DO(pthread_rwlock_unlock(lock));
}

static void *follow_every_route(void *argument)
{
    struct guarded *guarded = argument;
    DO(abortrw_set_name(&guarded->lock, "routes"));
    for (int i = 0; i < 2 * ROUTES; i++)
        follow_route(guarded, i % ROUTES);
    return NULL;
}

static void crowd_follows_every_route(void)
{
    static struct guarded guarded;
    warm(&guarded.lock);
    pthread_t others[] = {start(follow_every_route, &guarded), start(follow_every_route, &guarded)};
    follow_every_route(&guarded);
    join(others[0]);
    join(others[1]);
}

/* Two threads take turns, so that only the lock orders each route with the next one. */
static void take_turns(struct guarded *guarded, int side)
{
    for (int pair = 0; pair < ROUTES * ROUTES; pair++) {
        await_step(2 * pair + side);
        follow_route(guarded, side ? pair % ROUTES : pair / ROUTES);
        next_step();
    }
}

static void *take_second_turns(void *guarded)
{
    take_turns(guarded, 1);
    return NULL;
}

static void each_route_follows_each_other(void)
{
    static struct guarded guarded;
    pthread_t other = start(take_second_turns, &guarded);
    take_turns(&guarded, 0);
    join(other);
}

static void *enter_after_each_downgrade(void *argument)
{
    struct guarded *guarded = argument;
    await_step(1);
    read_value(guarded);
    next_step();
    await_step(3);
    follow_route(guarded, 2);
    next_step();
    return NULL;
}

static void others_enter_beside_a_downgraded_hold(void)
{
    static struct guarded guarded;
    pthread_t other = start(enter_after_each_downgrade, &guarded);
    DO(pthread_rwlock_wrlock(&guarded.lock));
    guarded.value++;
    DO(abortrw_downgrade_to_uplock(&guarded.lock));
    next_step();
    await_step(2);
    DO(upgrade(&guarded.lock));
    guarded.ticket = ++guarded.value;
    DO(abortrw_downgrade(&guarded.lock));
    next_step();
    await_step(4);
    REQUIRE(guarded.value == 2);
    DO(pthread_rwlock_unlock(&guarded.lock));
    join(other);
}

static void *outstay_an_upgrade(void *argument)
{
    struct guarded *guarded = argument;
    await_step(1);
    DO(pthread_rwlock_rdlock(&guarded->lock));
    REQUIRE(abortrw_tryuplock(&guarded->lock) == EBUSY);
    REQUIRE(abortrw_uplock(&guarded->lock, NULL, CLOCK_MONOTONIC, &(struct timespec){0}) ==
            ETIMEDOUT);
    REQUIRE(upgrade(&guarded->lock) == EPERM && abortrw_downgrade(&guarded->lock) == EPERM);
    next_step();
    await_step(3);
    REQUIRE(guarded->value == 0);
    DO(pthread_rwlock_unlock(&guarded->lock));
    return NULL;
}

static void upgrades_that_fail_keep_the_hold(void)
{
    static struct guarded guarded;
    abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
    pthread_t other = start(outstay_an_upgrade, &guarded);
    DO(uplock(&guarded.lock));
    next_step();
    await_step(2);
    abortrw_abort(&token);
    REQUIRE(abortrw_tryupgrade(&guarded.lock) == EBUSY);
    REQUIRE(upgrade_too_late(&guarded.lock) == ETIMEDOUT);
    REQUIRE(abortrw_upgrade(&guarded.lock, &token, CLOCK_MONOTONIC, NULL) == ECANCELED);
    next_step();
    DO(upgrade(&guarded.lock));
    guarded.value++;
    DO(pthread_rwlock_unlock(&guarded.lock));
    join(other);
}

/* The destroy shows that the checker has been left with no hold. */
static void misuse_that_is_refused(void)
{
    pthread_rwlock_t lock;
    DO(pthread_rwlock_init(&lock, NULL));
    REQUIRE(abortrw_upunlock(&lock) == EPERM && upgrade(&lock) == EPERM);
    REQUIRE(abortrw_downgrade(&lock) == EPERM && abortrw_downgrade_to_uplock(&lock) == EPERM);
    DO(uplock(&lock));
    REQUIRE(uplock(&lock) == EDEADLK && abortrw_downgrade(&lock) == EPERM);
    REQUIRE(pthread_rwlock_unlock(&lock) == EPERM);
    DO(upgrade(&lock));
    REQUIRE(uplock(&lock) == EDEADLK && upgrade(&lock) == EPERM);
    REQUIRE(abortrw_upunlock(&lock) == EPERM);
    DO(pthread_rwlock_unlock(&lock));
    DO(pthread_rwlock_destroy(&lock));
}

static void *read_second(void *guarded)
{
    await_step(1);
    read_value(guarded);
    return NULL;
}

static void lock_of_glibc_stays_held_for_writing(void)
{
    static struct guarded guarded;
    init_shared(&guarded.lock);
    pthread_t reader = start(read_second, &guarded);
    DO(pthread_rwlock_wrlock(&guarded.lock));
    REQUIRE(uplock(&guarded.lock) == ENOTSUP && abortrw_downgrade(&guarded.lock) == ENOTSUP);
    guarded.value++;
    DO(pthread_rwlock_unlock(&guarded.lock));
    next_step();
    join(reader);
}

const struct scenario right_upgrades[] = {
    {"routes", crowd_follows_every_route},
    {"turns", each_route_follows_each_other},
    {"downgraded", others_enter_beside_a_downgraded_hold},
    {"failed-upgrades", upgrades_that_fail_keep_the_hold},
    {"refused", misuse_that_is_refused},
    {"unsupported", lock_of_glibc_stays_held_for_writing},
    {0},
};

/* ---- Wrong ---- */

static void *read_and_stay(void *argument)
{
    struct guarded *guarded = argument;
    await_step(1);
    DO(pthread_rwlock_rdlock(&guarded->lock));
    REQUIRE(guarded->value >= 0);
    next_step();
    await_step(3);
    DO(pthread_rwlock_unlock(&guarded->lock));
    return NULL;
}

/* The write is in the macro so that each fault has a line of its own. */
#define WRITE_BESIDE_A_READER(name, taking, meanwhile, releasing)                                  \
    static void name(void)                                                                         \
    {                                                                                              \
        static struct guarded guarded;                                                             \
        pthread_rwlock_t *lock = &guarded.lock;                                                    \
        pthread_t reader = start(read_and_stay, &guarded);                                         \
        DO(taking);                                                                                \
        next_step();                                                                               \
        await_step(2);                                                                             \
        meanwhile;                                                                                 \
        guarded.value = 1;                                                                         \
        next_step();                                                                               \
        DO(releasing(lock));                                                                       \
        join(reader);                                                                              \
    }

WRITE_BESIDE_A_READER(write_under_upgradable_hold, uplock(lock), , abortrw_upunlock)
WRITE_BESIDE_A_READER(write_after_downgrade, pthread_rwlock_wrlock(lock) || abortrw_downgrade(lock),
                      , pthread_rwlock_unlock)
WRITE_BESIDE_A_READER(write_after_downgrade_to_uplock,
                      pthread_rwlock_wrlock(lock) || abortrw_downgrade_to_uplock(lock), ,
                      abortrw_upunlock)
WRITE_BESIDE_A_READER(write_after_failed_upgrade, uplock(lock),
                      REQUIRE(upgrade_too_late(lock) == ETIMEDOUT), abortrw_upunlock)

static void *read_first(void *guarded)
{
    read_value(guarded);
    next_step();
    await_step(2);
    return NULL;
}

/* The holds do not overlap, but nothing would have stopped them. */
static void write_under_upgradable_hold_after_a_reader(void)
{
    static struct guarded guarded;
    pthread_t reader = start(read_first, &guarded);
    await_step(1);
    DO(uplock(&guarded.lock));
    guarded.value = 1;
    DO(abortrw_upunlock(&guarded.lock));
    next_step();
    join(reader);
}

/* Helgrind misses this, as it does after a write under any read hold. */
static void write_under_upgradable_hold_before_a_reader(void)
{
    static struct guarded guarded;
    pthread_t reader = start(read_second, &guarded);
    DO(uplock(&guarded.lock));
    guarded.value = 1;
    DO(abortrw_upunlock(&guarded.lock));
    next_step();
    join(reader);
}

static void inversion_of_upgradable_holds(void)
{
    static pthread_rwlock_t locks[2];
    for (int first = 0; first < 2; first++) {
        DO(uplock(&locks[first]));
        DO(uplock(&locks[!first]));
        DO(abortrw_upunlock(&locks[!first]));
        DO(abortrw_upunlock(&locks[first]));
    }
}

/* ---- Right, but against the rules of some checkers ---- */

/* Helgrind takes each conversion for a new hold. */
static void conversions_inside_another_lock(void)
{
    static pthread_rwlock_t outer, inner;
    for (int round = 0; round < 2; round++) {
        DO(uplock(&outer));
        DO(pthread_rwlock_wrlock(&inner));
        DO(upgrade(&outer));
        DO(abortrw_downgrade(&outer));
        DO(pthread_rwlock_unlock(&inner));
        DO(pthread_rwlock_unlock(&outer));
    }
}

static void *release_for_another(void *argument)
{
    struct guarded *guarded = argument;
    guarded->ticket++;
    DO(abortrw_upunlock(&guarded->lock));
    next_step();
    await_step(2);
    return NULL;
}

static void *take_and_hand_over(void *argument)
{
    struct guarded *guarded = argument;
    DO(uplock(&guarded->lock));
    join(start(release_for_another, guarded));
    return NULL;
}

static void *follow_that_release(void *guarded)
{
    await_step(1);
    follow_route(guarded, 2);
    next_step();
    return NULL;
}

/* Helgrind and DRD report any hold that another thread releases, but must find no race. */
static void upunlock_by_another_thread(void)
{
    static struct guarded guarded;
    pthread_t next = start(follow_that_release, &guarded);
    join(start(take_and_hand_over, &guarded));
    join(next);
}

const struct scenario wrong_upgrades[] = {
    {"race-upgradable", write_under_upgradable_hold},
    {"race-downgraded", write_after_downgrade},
    {"race-downgraded-to-upgradable", write_after_downgrade_to_uplock},
    {"race-failed-upgrade", write_after_failed_upgrade},
    {"race-earlier-reader", write_under_upgradable_hold_after_a_reader},
    {"race-later-reader", write_under_upgradable_hold_before_a_reader},
    {"order-upgradable", inversion_of_upgradable_holds},
    {"order-conversion", conversions_inside_another_lock},
    {"other-upunlock", upunlock_by_another_thread},
    {0},
};
