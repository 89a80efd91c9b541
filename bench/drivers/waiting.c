/* How long one thread waits for a lock that four rivals keep busy with holds of 200 microseconds.
 *
 *   waiting writer [ms=N]     a writer among readers
 *   waiting reader [ms=N]     a reader among writers
 *   waiting timeout [ms=N]    how late a 1 ms timed call returns from a lock that stays held
 *
 * Reports microseconds. A wait that took half the run, and ended only because the rivals went
 * away, counts as infinite. */
#include "driver.h"
#include "transfer.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { RIVALS = 4, HOLD = 200 * MICROSECOND, SETTLING = 10 * MILLISECOND };
enum { LEAST_PAUSE = MILLISECOND / 2 };

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static int64_t ms = 1000, end;
static bool rivals_write;
static atomic_int readers, writers, breaches, holding_to_the_end;

static void enter(bool write)
{
    check(!(write ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock)), "lock failed");
    ++*(write ? &writers : &readers);
    breaches += write ? writers != 1 || readers != 0 : writers != 0;
}

static void leave(bool write)
{
    --*(write ? &writers : &readers);
    check(!pthread_rwlock_unlock(&lock), "unlock failed");
}

static void *come_and_go(void *unused)
{
    while (now() < end) {
        enter(rivals_write);
        nap(HOLD);
        leave(rivals_write);
    }
    return unused;
}

static void *stay(void *unused)
{
    enter(false);
    holding_to_the_end++;
    while (holding_to_the_end > 0)
        nap(SETTLING);
    leave(false);
    return unused;
}

static double time_a_wait(void)
{
    int64_t from = now();
    enter(!rivals_write);
    int64_t to = now();
    leave(!rivals_write);
    bool starved = to >= end && to - from > ms * MILLISECOND / 2;
    return starved ? INFINITY : (double)(to - from) / MICROSECOND;
}

static double time_a_timeout(void)
{
    int64_t due = now() + MILLISECOND;
    struct timespec deadline = as_timespec(due);
    int error = pthread_rwlock_clockwrlock(&lock, CLOCK_MONOTONIC, &deadline);
    int64_t late = now() - due;
    check(error == ETIMEDOUT, "a timed call on a held lock did not time out");
    check(late >= 0, "a timed call returned early");
    return (double)late / MICROSECOND;
}

/* For about a millisecond. A fixed pause would fall into step with the rivals' holds. */
static void pause_at_random(void)
{
    nap(LEAST_PAUSE + random() % MILLISECOND);
}

/* Take samples until the end of the run. */
static void sample_and_report(double (*sample)(void))
{
    int64_t most = ms * MILLISECOND / LEAST_PAUSE;
    double *waits = calloc(most, sizeof *waits);
    check(waits, "out of memory");
    int64_t count = 0, served = 0;
    do {
        waits[count] = sample();
        served += !isinf(waits[count++]);
        pause_at_random();
    } while (count < most && now() < end);
    sort(waits, count);
    /* A few lucky calls before a starved one make no median. */
    report("median", served < count ? INFINITY : waits[count / 2]);
    report("p99", served < count ? INFINITY : waits[count * 99 / 100]);
    report("longest", waits[count - 1]);
    free(waits);
}

static void start_rivals(pthread_t *rivals, bool staying)
{
    for (int i = 0; i < RIVALS; i++) {
        check(!pthread_create(&rivals[i], NULL, staying ? stay : come_and_go, NULL), "no thread");
        nap(HOLD / RIVALS);
    }
    do
        nap(SETTLING);
    while (staying && holding_to_the_end < RIVALS);
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    bool timeout = strcmp(mode, "timeout") == 0;
    rivals_write = strcmp(mode, "reader") == 0;
    check(timeout || rivals_write || strcmp(mode, "writer") == 0,
          "the first argument must be writer, reader or timeout");
    read_settings(argv + 1, (struct setting[]){{"ms", &ms, 1}, {0}});

    pthread_t rivals[RIVALS];
    srandom(now());
    report_transfer("transfer_before");
    end = now() + SETTLING + ms * MILLISECOND;
    start_rivals(rivals, timeout);
    sample_and_report(timeout ? time_a_timeout : time_a_wait);
    holding_to_the_end = 0;
    for (int i = 0; i < RIVALS; i++)
        pthread_join(rivals[i], NULL);
    report_transfer("transfer_after");
    report("breaches", breaches);
    return 0;
}
