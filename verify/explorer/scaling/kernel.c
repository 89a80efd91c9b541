#include "kernel.h"

#include "lines.h"

#include <assert.h>
#include <string.h>

enum { MOST_WORDS = 2 * MAX_CORES };

/* Cores, in the order in which they came. */
struct list {
    int length;
    uint8_t cores[MAX_CORES];
};

static struct bucket {
    _Alignas(64) const volatile void *word;
    int waiters;         /* asleep, or on their way there */
    struct list callers; /* the first has the lock */
    struct list sleepers;
} buckets[MOST_WORDS];

static int bucket_count;

void kernel_reset(void)
{
    bucket_count = 0;
}

static void append(struct list *list, int core)
{
    list->cores[list->length++] = (uint8_t)core;
}

static void strike(struct list *list, int core)
{
    uint8_t *place = memchr(list->cores, core, (size_t)list->length--);
    assert(place);
    memmove(place, place + 1, (size_t)(list->cores + list->length - place));
}

static struct bucket *bucket_of(const volatile void *word)
{
    for (int i = 0; i < bucket_count; i++)
        if (buckets[i].word == word)
            return &buckets[i];
    assert(bucket_count < MOST_WORDS);
    buckets[bucket_count] = (struct bucket){.word = word};
    return &buckets[bucket_count++];
}

static void lock_bucket(struct bucket *bucket)
{
    core_await_turn();
    append(&bucket->callers, this_core());
    if (bucket->callers.length > 1)
        core_suspend(NEVER);
    line_locked(bucket);
    core_await_turn();
}

static void unlock_bucket(struct bucket *bucket)
{
    core_await_turn();
    strike(&bucket->callers, this_core());
    if (bucket->callers.length)
        core_resume(bucket->callers.cores[0], core_time());
}

/* Either way: into the kernel, or out of it. */
static void cross(void)
{
    core_spend(about(SYSTEM_CALL / 2));
}

static void begin_wait(struct bucket *bucket)
{
    line_locked(bucket);
    bucket->waiters++;
    lock_bucket(bucket);
    line_load(bucket->word, false);
}

static void begin_wake(struct bucket *bucket)
{
    line_load(bucket, false);
    if (bucket->waiters)
        lock_bucket(bucket);
}

void kernel_enter(const struct step *step)
{
    lines_drain();
    cross();
    core_await_turn();
    (step->site->action == FUTEX_WAIT ? begin_wait : begin_wake)(bucket_of(step->address));
}

/* Those whom the machine has just woken. Each has an entry on its own stack, a transfer away. */
static struct list collect_woken(struct bucket *bucket)
{
    struct list woken = {0}, left = {0};
    for (int i = 0; i < bucket->sleepers.length; i++) {
        int core = bucket->sleepers.cores[i];
        append(machine.threads[core].status == ASLEEP ? &left : &woken, core);
    }
    bucket->sleepers = left;
    bucket->waiters -= woken.length;
    core_spend(woken.length * costs.transfer);
    return woken;
}

static void finish_wake(struct bucket *bucket)
{
    if (!bucket->callers.length || bucket->callers.cores[0] != this_core())
        return;
    struct list woken = collect_woken(bucket);
    /* Before anyone else runs, or a sleeper's timer could still ring. */
    for (int i = 0; i < woken.length; i++)
        core_resume(woken.cores[i], core_time() + i * costs.waking + costs.until_sleeper_runs);
    unlock_bucket(bucket);
    core_spend(woken.length * costs.waking);
}

void kernel_leave(const struct step *step)
{
    struct bucket *bucket = bucket_of(step->address);
    if (step->site->action == FUTEX_WAKE) {
        finish_wake(bucket);
    } else {
        bucket->waiters -= step->failed;
        unlock_bucket(bucket);
    }
    cross();
}

static picos_t when_timer_rings(nanos_t alarm)
{
    if (alarm == NEVER)
        return NEVER;
    picos_t time = (alarm - monotonic_at(0)) * NANOSECOND + TIMER_LATENESS;
    return time > core_time() ? time : core_time();
}

void kernel_sleep(void)
{
    struct thread *thread = machine.current;
    struct bucket *bucket = bucket_of(thread->futex);
    append(&bucket->sleepers, thread->id);
    core_suspend(when_timer_rings(thread->alarm));
    if (thread->status != ASLEEP)
        return;
    machine_rouse(thread, BY_ALARM);
    strike(&bucket->sleepers, thread->id);
    bucket->waiters--;
}
