/* Threads take locks at random, as fast as they can, and count each breach of exclusion.
 *
 *   threads, ms   how many work, and for how long
 *   write_every   one operation in so many is a write; 0 for none
 *   hold, think   rounds of arithmetic inside and between holds
 *   locks         how many locks there are to choose from
 *   idle          further threads, which read a lock at the start and then sleep
 *   shared        if 1, the locks are process-shared
 *   patience_ns   if given, calls are timed and give up after so long
 *   percentiles   if 1, the clock is read around each lock call, and percentiles are reported */
#include "driver.h"
#include "histogram.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* An idle thread reads often enough to set up whatever a lock keeps for its regular readers. */
enum { IDLE_READS = 100, IDLE_STACK = 256 * 1024 };

struct guarded {
    APART pthread_rwlock_t lock;
    _Alignas(64) volatile uint64_t left; /* equal to right, outside a write hold */
    volatile uint64_t right;
};

struct tally {
    uint64_t acquired, timeouts; /* while measuring */
    uint64_t writes, breaches;   /* over the whole run */
};

static int64_t threads = 1, ms = 200, write_every, hold, think, locks = 1, idle, patience_ns = -1;
static int64_t shared, percentiles;
static struct guarded *table;
static struct histogram all_calls;
static atomic_uint_fast64_t all_timeouts, all_writes, all_breaches;
static sem_t idle_has_read;

static int acquire_in_time(pthread_rwlock_t *lock, bool write)
{
    struct timespec deadline = as_timespec(now() + patience_ns);
    return write ? pthread_rwlock_clockwrlock(lock, CLOCK_MONOTONIC, &deadline)
                 : pthread_rwlock_clockrdlock(lock, CLOCK_MONOTONIC, &deadline);
}

/* False if the call timed out. */
static inline bool acquire(pthread_rwlock_t *lock, bool write, bool timed)
{
    int error = timed   ? acquire_in_time(lock, write)
                : write ? pthread_rwlock_wrlock(lock)
                        : pthread_rwlock_rdlock(lock);
    check(!error || (timed && error == ETIMEDOUT), "a lock call failed");
    return !error;
}

static inline uint64_t use(struct guarded *data, bool write, uint64_t x, struct tally *tally)
{
    uint64_t left = write ? data->left++ : data->left;
    x = churn(x, hold);
    tally->breaches += left != (write ? data->right++ : data->right);
    tally->writes += write;
    return x;
}

/* Counts the time of each lock call in calls, unless that is null. Inlined, so that the plain loop
 * carries no trace of the others. */
__attribute__((always_inline)) static inline uint64_t loop(uint64_t thread, bool timed,
                                                           struct histogram *calls)
{
    struct tally tally = {0};
    uint64_t x = GOLDEN_RATIO * (thread + 1);
    for (enum phase phase; (phase = current_phase()) != DONE;) {
        x = churn(x, 1 + think);
        struct guarded *data = &table[below(x, locks)];
        bool write = write_every && below(x >> 32, write_every) == 0;
        int64_t from = calls ? now() : 0;
        bool acquired = acquire(&data->lock, write, timed);
        if (calls && phase == MEASURING)
            count_duration(calls, now() - from);
        if (!acquired) {
            tally.timeouts += phase == MEASURING;
            continue;
        }
        x = use(data, write, x, &tally);
        check(!pthread_rwlock_unlock(&data->lock), "unlock failed");
        tally.acquired += phase == MEASURING;
    }
    all_timeouts += tally.timeouts;
    all_writes += tally.writes;
    all_breaches += tally.breaches;
    return tally.acquired;
}

static uint64_t blocking_loop(uint64_t thread)
{
    return loop(thread, false, NULL);
}

static uint64_t timed_loop(uint64_t thread)
{
    return loop(thread, true, NULL);
}

static uint64_t clocked_loop(uint64_t thread)
{
    struct histogram calls = {0};
    uint64_t acquired = loop(thread, patience_ns >= 0, &calls);
    add_histogram(&all_calls, &calls);
    return acquired;
}

static void *read_then_sleep(void *lock)
{
    for (int i = 0; i < IDLE_READS; i++)
        check(!pthread_rwlock_rdlock(lock) && !pthread_rwlock_unlock(lock), "a read failed");
    sem_post(&idle_has_read);
    pause();
    return NULL;
}

static void start_idle_threads(void)
{
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, IDLE_STACK);
    pthread_attr_setguardsize(&small, 0);
    sem_init(&idle_has_read, 0, 0);
    for (int64_t i = 0; i < idle; i++) {
        pthread_t thread;
        check(!pthread_create(&thread, &small, read_then_sleep, &table[i % locks].lock),
              "too many idle threads");
    }
    for (int64_t i = 0; i < idle; i++)
        sem_wait(&idle_has_read);
    pthread_attr_destroy(&small);
}

static void share_between_processes(pthread_rwlock_t *lock)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    check(!pthread_rwlock_init(lock, &attributes), "init failed");
    pthread_rwlockattr_destroy(&attributes);
}

static void make_table(void)
{
    table = aligned_alloc(_Alignof(struct guarded), locks * sizeof *table);
    check(table, "out of memory");
    for (int64_t i = 0; i < locks; i++) {
        table[i] = (struct guarded){.lock = PTHREAD_RWLOCK_INITIALIZER};
        if (shared)
            share_between_processes(&table[i].lock);
    }
}

static uint64_t lost_writes(void)
{
    uint64_t lost = all_writes;
    for (int64_t i = 0; i < locks; i++)
        lost -= table[i].left;
    return lost;
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv, (struct setting[]){{"threads", &threads, 1},
                                           {"ms", &ms, 1},
                                           {"write_every", &write_every, 0},
                                           {"hold", &hold, 0},
                                           {"think", &think, 0},
                                           {"locks", &locks, 1},
                                           {"idle", &idle, 0},
                                           {"shared", &shared, 0},
                                           {"patience_ns", &patience_ns, 0},
                                           {"percentiles", &percentiles, 0},
                                           {0}});
    make_table();
    start_idle_threads();
    uint64_t (*unclocked_loop)(uint64_t) = patience_ns < 0 ? blocking_loop : timed_loop;
    double microseconds = run_loops(percentiles ? clocked_loop : unclocked_loop, threads, ms);
    if (percentiles)
        report_percentiles(&all_calls);
    report("timeouts", (double)all_timeouts / microseconds);
    report("breaches", (double)(all_breaches + lost_writes()));
    return 0;
}
