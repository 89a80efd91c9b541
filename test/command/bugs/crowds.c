/* Bugs among hundreds of other threads, each of which has a record and a hold on another lock. The
 * library searches only a few records at a time. Labels are as in bugs.c. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"

#include <errno.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>

enum { HALF_A_CROWD = 150 };

static pthread_rwlock_t apples, pears;
static pthread_rwlock_t queue = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static sem_t has_arrived, go_on;
static const char *variant;

static bool variant_is(const char *name)
{
    return strcmp(variant, name) == 0;
}

static pthread_t spawn(void *(*body)(void *), void *argument)
{
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    if (pthread_create(&thread, &small, body, argument) != 0)
        exit(77);
    return thread;
}

static void join(pthread_t thread)
{
    MUST(pthread_join(thread, NULL) == 0);
}

static void release(pthread_rwlock_t *lock)
{
    MUST(pthread_rwlock_unlock(lock) == 0);
}

static void *idler(void *lock)
{
    MUST(pthread_rwlock_rdlock(lock) == 0);
    sem_post(&has_arrived);
    pause();
    return NULL;
}

static void gather(pthread_rwlock_t *lock)
{
    for (int i = 0; i < HALF_A_CROWD; i++)
        spawn(idler, lock);
    for (int i = 0; i < HALF_A_CROWD; i++)
        sem_wait(&has_arrived);
}

/* The thread's record will lie in the middle of the crowd's. */
static pthread_t start_in_crowd(void *(*body)(void *), void *argument)
{
    gather(&pears);
    pthread_t thread = start(body, argument);
    gather(&pears);
    return thread;
}

static void *culprit(void *baton)
{
    enter_as("culprit");
    MUST(pthread_rwlock_rdlock(&apples) == 0); // culprit holds
    sem_wait(baton);
    MUST(pthread_rwlock_rdlock(&pears) == 0); /* which has it look at its notices */
    release(&pears);
    release(&apples);
    return NULL;
}

/* The threads whose holds it releases never make another call. */
static void take_over_reads(void)
{
    gather(&apples);
    for (int i = 0; i < HALF_A_CROWD; i++)
        release(&apples);
}

/* ---- Timeouts ---- */

static void *give_up(void *unused)
{
    struct timespec end;
    clock_gettime(CLOCK_MONOTONIC, &end);
    end.tv_nsec += 50000000;
    end.tv_sec += end.tv_nsec / 1000000000;
    end.tv_nsec %= 1000000000;
    MUST(pthread_rwlock_clockwrlock(&apples, CLOCK_MONOTONIC, &end) == ETIMEDOUT);
    return unused;
}

/* Twenty writers give up. Then the hold in their way "stays", or "ends". Later reads pass.
 * Sleeping threads still list older reads that they have handed over. */
static void timeouts(void)
{
    take_over_reads();
    pthread_t holder = start_in_crowd(culprit, &go_on), writers[20];
    for (int i = 0; i < 20; i++)
        writers[i] = spawn(give_up, NULL);
    for (int i = 0; i < 20; i++)
        join(writers[i]);
    for (int i = 0; i < 20; i++) {
        MUST(pthread_rwlock_rdlock(&apples) == 0);
        release(&apples);
        usleep(1000);
    }
    if (variant_is("ends")) {
        sem_post(&go_on);
        join(holder);
        exit(0);
    }
    stuck();
}

/* ---- Holds that another thread ends ---- */

static void end_as_only_holder(void)
{
    MUST(pthread_rwlock_wrlock(&apples) == 0); // last holds
    end_with_a_waiter(&apples);
}

static void handed_over(void)
{
    gather(&pears);
    take_over_reads();
    end_as_only_holder();
}

static void *producer(void *unused)
{
    enter_as("producer");
    for (int i = 0; i < HEATING; i++) {
        sem_wait(&go_on);
        MUST((i % 2 ? pthread_rwlock_rdlock(&apples) : pthread_rwlock_wrlock(&apples)) == 0);
        sem_post(&has_arrived);
        for (int j = 0; j < 100; j++) { /* which may keep it hot */
            MUST(pthread_rwlock_rdlock(&pears) == 0);
            release(&pears);
        }
    }
    sem_wait(&go_on);
    end_as_only_holder();
    return unused;
}

/* One thread hands over far more holds than its record has room for. */
static void pipeline(void)
{
    start_in_crowd(producer, NULL);
    for (int i = 0; i < HEATING; i++) {
        sem_post(&go_on);
        sem_wait(&has_arrived);
        release(&apples);
    }
    sem_post(&go_on);
}

/* Half a crowd holds the lock when it is made anew, with or without a "destroy". */
static void made_anew(void)
{
    gather(&pears);
    gather(&apples);
    gather(&pears);
    if (variant_is("destroy")) {
        pthread_rwlock_destroy(&apples); // destroys held
        apples = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
    } else {
        pthread_rwlock_init(&apples, NULL);
    }
    end_as_only_holder();
}

/* ---- Readers that pass a writer ---- */

static __attribute__((noinline)) void bystander(void)
{
    MUST(pthread_rwlock_rdlock(&apples) == 0);
    usleep(A_WHILE_US / 16);
    release(&apples);
}

/* The long read begins before the writer waits, or it "passes" the writer during a short read.
 * With "stale", sleeping threads still list older reads that they have handed over. */
static void long_read(void)
{
    if (variant_is("stale"))
        take_over_reads();
    bool passes = variant_is("passes");
    MUST(!passes || pthread_rwlock_rdlock(&apples) == 0);
    pthread_t writer = passes ? start(write_and_leave, &apples) : 0;
    pthread_t reader = start_in_crowd(culprit, &go_on);
    if (passes)
        release(&apples);
    else
        writer = start(write_and_leave, &apples);
    usleep(A_WHILE_US);
    for (int i = 0; i < (passes ? 2 : 16); i++)
        bystander();
    sem_post(&go_on);
    join(reader);
    join(writer);
    exit(0);
}

static void *late_writer(void *baton)
{
    enter_as("late");
    MUST(pthread_rwlock_wrlock(&apples) == 0);
    sem_post(&has_arrived);
    sem_wait(baton);
    release(&apples);
    return NULL;
}

static void wake_slowly(int number)
{
    (void)number;
    sem_post(&has_arrived);
    usleep(A_WHILE_US);
}

/* A writer goes on waiting long after the lock has come free, which is no hold's fault. A read
 * waits for it in turn, and is then in the way of a second writer for a shorter time. */
static void late_wake(void)
{
    sem_t baton;
    sem_init(&baton, 0, 0);
    gather(&pears);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = wake_slowly}, NULL);
    MUST(pthread_rwlock_wrlock(&apples) == 0);
    pthread_t late = start(late_writer, &baton);
    pthread_kill(late, SIGUSR1);
    sem_wait(&has_arrived);
    release(&apples);
    sem_wait(&has_arrived);
    pthread_t reader = start(culprit, &go_on);
    sem_post(&baton);
    join(late);
    await_sleep(newest_thread);
    pthread_t writer = start(write_and_leave, &apples);
    usleep(A_WHILE_US / 4);
    sem_post(&go_on);
    join(reader);
    join(writer);
    exit(0);
}

/* Each reader leaves once the next is in. */
static void relay(void)
{
    sem_t batons[2];
    sem_init(&batons[0], 0, 0);
    sem_init(&batons[1], 0, 0);
    pthread_t last = start_in_crowd(culprit, &batons[0]), writer = start(write_and_leave, &apples);
    for (int i = 1; i <= 60; i++) {
        pthread_t next = start(culprit, &batons[i % 2]);
        sem_post(&batons[1 - i % 2]);
        join(last);
        last = next;
        usleep(A_WHILE_US / 32);
    }
    sem_post(&batons[0]);
    join(writer);
    exit(0);
}

/* ---- Records ---- */

static void *read_with_others(void *barrier)
{
    MUST(pthread_rwlock_rdlock(&apples) == 0);
    release(&apples);
    pthread_barrier_wait(barrier);
    return NULL;
}

/* Five times, a whole crowd has records at once, and ends. */
static void waves(void)
{
    pthread_t threads[2 * HALF_A_CROWD];
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, 2 * HALF_A_CROWD);
    for (int wave = 0; wave < 5; wave++) {
        for (int i = 0; i < 2 * HALF_A_CROWD; i++)
            threads[i] = spawn(read_with_others, &barrier);
        for (int i = 0; i < 2 * HALF_A_CROWD; i++)
            join(threads[i]);
    }
    exit(0);
}

/* A thousand threads, one after the other, beside a crowd that stays. */
static void procession(void)
{
    pthread_barrier_t alone;
    pthread_barrier_init(&alone, NULL, 1);
    gather(&pears);
    gather(&pears);
    for (int i = 0; i < 1000; i++)
        join(spawn(read_with_others, &alone));
    exit(0);
}

/* ---- Sleepers ---- */

static void *read_once(void *lock)
{
    enter_as("reader");
    MUST(pthread_rwlock_rdlock(lock) == 0);
    return NULL;
}

static void *write_with_limit(void *lock)
{
    enter_as("writer");
    MUST(pthread_rwlock_timedwrlock(lock, &(struct timespec){time(NULL) + 1000, 0}) == 0);
    return NULL;
}

/* Readers and writers wait behind a write, and writers behind a read, under both policies. */
static void sleepers(void)
{
    MUST(pthread_rwlock_wrlock(&apples) == 0 && pthread_rwlock_rdlock(&pears) == 0 &&
         pthread_rwlock_wrlock(&queue) == 0);
    for (int i = 0; i < 2; i++) {
        start(read_once, &apples);
        start(read_once, &queue);
        start(write_and_leave, &apples);
        start(write_and_leave, &pears);
        start(write_and_leave, &queue);
        start(write_with_limit, &apples);
    }
    stuck();
}

int main(int argc, char **argv)
{
    static const struct bug bugs[] = {
        BUG(timeouts), BUG(handed_over), BUG(pipeline),   BUG(made_anew), BUG(long_read),
        BUG(relay),    BUG(waves),       BUG(procession), BUG(sleepers),  BUG(late_wake),
    };
    sem_init(&has_arrived, 0, 0);
    sem_init(&go_on, 0, 0);
    variant = argc > 2 ? argv[2] : "";
    return play(bugs, sizeof bugs / sizeof *bugs, argc > 1 ? argv[1] : "");
}
