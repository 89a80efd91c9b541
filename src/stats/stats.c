#include "stats.h"

#include "descriptor.h"
#include "early.h"
#include "file.h"
#include "rows.h"
#include "starvation.h"
#include "walk/loader.h"

#include <errno.h>

static uint64_t now_ns(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC);
}

static void after_fork(void)
{
    recorder_after_fork();
    starvation_after_fork();
}

int stats_start(const char *folder)
{
    struct stats_file *file = stats_file_create(folder);
    if (!file)
        return errno;
    descriptor_start();
    loader_start();
    recorder_start(file);
    pthread_atfork(NULL, NULL, after_fork);
    early_hand_in(file);
    return 0;
}

void stats_count_early(const void *lock, bool fair, bool write, int result)
{
    if (result == 0)
        early_count(lock, fair, write ? STATS_WRITES : STATS_READS);
    else if (result == ETIMEDOUT || result == ECANCELED)
        early_count(lock, fair, result == ETIMEDOUT ? STATS_TIMEOUTS : STATS_ABORTS);
    struct stats_file *file = recorder_file();
    if (file) /* the start may just have missed it */
        early_hand_in(file);
}

unsigned stats_assign_row(const void *lock, bool fair)
{
    recorder_forget(lock);
    return rows_assign(recorder_file(), lock, fair);
}

static void raise_to(_Atomic uint64_t *record, uint64_t value)
{
    uint64_t found = *record;
    while (found < value && !atomic_compare_exchange_weak(record, &found, value))
        continue;
}

__attribute__((noinline)) static void note_writer_passed(unsigned row, uint64_t waiting_since_ns)
{
    uint64_t waited = starvation_measure(waiting_since_ns, now_ns());
    raise_to(&recorder_file()->common[row].starved_ns, waited);
}

void stats_acquired(const void *lock, unsigned row, bool write)
{
    recorder_acquired(row, (uintptr_t)lock | write);
    uint64_t waiting_since_ns = write ? 0 : starvation_writer_since((uintptr_t)lock);
    if (waiting_since_ns)
        note_writer_passed(row, waiting_since_ns);
}

static uint64_t lock_of(const struct stats_wait *wait)
{
    return wait->own.hold & ~(uint64_t)STATS_WRITE_MODE;
}

/* The wait is counted now, since it may never end. */
void stats_wait_begins(struct stats_wait *wait, const void *lock, unsigned row, bool write,
                       bool may_starve)
{
    wait->own = (struct shown_wait){(uintptr_t)lock | write, row, now_ns()};
    recorder_count(row, STATS_WAITS, 1);
    wait->outer = recorder_show_wait(wait->own);
    wait->watched = may_starve && starvation_watch(lock_of(wait), wait->own.since_ns);
}

void stats_wait_ends(const struct stats_wait *wait, int result, unsigned steps_back)
{
    unsigned row = (unsigned)wait->own.row;
    uint64_t now = now_ns(), waited = now - wait->own.since_ns;
    if (wait->watched)
        starvation_unwatch(lock_of(wait), result == ETIMEDOUT ? now + waited : 0);
    recorder_show_wait(wait->outer);

    if (result == 0)
        recorder_acquired(row, wait->own.hold);
    else if (result == ETIMEDOUT || result == ECANCELED)
        recorder_count(row, result == ETIMEDOUT ? STATS_TIMEOUTS : STATS_ABORTS, 1);
    if (steps_back)
        recorder_count(row, STATS_STEPS_BACK, steps_back);
    recorder_count(row, STATS_WAIT_NS, waited);
    raise_to(&recorder_file()->common[row].longest_wait_ns, waited);
}
