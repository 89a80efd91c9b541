#include "workloads.h"

#include "lock/lock.h"

#include <assert.h>
#include <string.h>

/* Small runs repeat their passages, so that each size gets about as many chances at a bad one. */
enum { PASSAGES_IN_ALL = 8192, STEPS_IN_SECTION = 4, SHIPPED_SPIN_ROUNDS = 64 };

static PER_PROCESS _Alignas(64) struct lock lock;
static PER_PROCESS _Alignas(64) _Atomic int32_t counter; /* readers, or -1 for a writer */

static const struct workload *workload;
static struct tally *tallies;
static uint64_t random_state;
static int readers_left;
static long counts[MAX_THREADS][MODELS];
static enum place { OUTSIDE, INSIDE, RETURNED } places[MAX_THREADS];

/* ---- The threads ---- */

static void counter_lock(bool writes)
{
    for (;;) {
        int32_t seen = load(&counter);
        if ((writes ? seen == 0 : seen >= 0) &&
            compare_exchange(&counter, &seen, writes ? -1 : seen + 1))
            return;
    }
}

static bool acquire(bool writes, bool timed)
{
    struct limit limit = {.deadline = timed ? DEADLINE : NEVER, .clock = CLOCK_REALTIME};
    machine.current->deadline_passed = false;
    if (workload->shape != COUNTER_LOCK)
        return (writes ? lock_write(&lock, &limit) : lock_read(&lock, &limit)) == 0;
    counter_lock(writes);
    return true;
}

static void stay(enum place place, int steps)
{
    places[machine.current->id] = place;
    while (steps-- > 0)
        machine_run(NULL);
    places[machine.current->id] = OUTSIDE;
}

static void passage(enum role role, bool timed)
{
    long *count = memset(counts[machine.current->id], 0, sizeof counts[0]);
    bool entered = acquire(role == WRITER, timed);
    if (entered)
        stay(INSIDE, STEPS_IN_SECTION);
    if (entered && workload->shape == COUNTER_LOCK)
        fetch_add(&counter, role == WRITER ? 1 : -1);
    else if (entered)
        lock_unlock(&lock);

    struct tally *tally = &tallies[role];
    tally->passages++;
    tally->aborts += !entered;
    for (int model = 0; model < MODELS; model++) {
        tally->total[model] += count[model];
        if (count[model] > tally->worst[model])
            tally->worst[model] = count[model];
    }
    stay(RETURNED, 1);
}

static void mixed_body(void)
{
    int id = machine.current->id;
    bool writes = workload->shape == MANY_WRITERS ? id % 2 == 0 : id == 0;
    /* A single writer keeps coming for as long as it has company. */
    bool single = writes && workload->shape != MANY_WRITERS;
    for (int i = 0; single ? 2 * readers_left >= machine.thread_count
                           : i < PASSAGES_IN_ALL / machine.thread_count;
         i++)
        passage(writes ? WRITER : READER, workload->aborts && (i + id) % 4 != 3);
    readers_left -= !writes;
}

static void read_once(void)
{
    passage(READER, false);
}

static void write_once(void)
{
    if (machine.current->id == 0)
        passage(WRITER, false);
}

static void example_22_body(void)
{
    if (machine.current->id > 0)
        read_once();
    else
        for (int left = machine.thread_count - 2; left >= 0; left--)
            passage(WRITER, left > 0);
}

/* ---- The schedules ---- */

static void back_to_director(void)
{
    machine_run(NULL);
}

static bool answer(enum question question)
{
    return question == DOES_DEADLINE_PASS && workload->aborts &&
           random_below(&random_state, 8) == 0;
}

static void observe(const struct step *step)
{
    for (enum model model = 0; model < MODELS; model++)
        counts[machine.current->id][model] += cache_apply(model, step);
}

static void start(void (*body)(void))
{
    static const struct driver driver = {back_to_director, answer, observe, NULL};
    EACH_THREAD (thread)
        thread->status = RUNNABLE;
    machine_start(body);
    machine.driver = &driver;
}

/* A thread that can run, or NULL. A sleeper that is passed over may time out instead. */
static struct thread *pick(void)
{
    int first = random_below(&random_state, machine.thread_count);
    struct thread *thread = &machine.threads[first];
    if (thread->status == ASLEEP && thread->sleeps_with_deadline && answer(DOES_DEADLINE_PASS))
        machine_rouse(thread, BY_DEADLINE);
    for (int i = 0; i < machine.thread_count; i++) {
        thread = &machine.threads[(first + i) % machine.thread_count];
        if (thread->status == RUNNABLE)
            return thread;
    }
    return NULL;
}

static void run_at_random(void)
{
    for (struct thread *thread; (thread = pick());)
        machine_run(thread);
    EACH_THREAD (thread)
        assert(thread->status == FINISHED);
}

static void run_to_place(struct thread *thread, enum place place)
{
    do {
        assert(thread->status == RUNNABLE);
        machine_run(thread);
    } while (places[thread->id] != place);
}

static void run_to_sleep(struct thread *thread)
{
    while (thread->status == RUNNABLE)
        machine_run(thread);
}

/* Each reader in turn promotes the writer and stops short of step f6, and the writer aborts. Then
 * they all take that step, and after each the writer looks at Permit, as a spinning one would. */
static void run_example_22(void)
{
    struct thread *writer = machine.threads, *last = &machine.threads[machine.thread_count - 1];
    for (struct thread *reader = writer + 1;; reader++) {
        run_to_place(reader, INSIDE);
        run_to_sleep(writer);
        if (reader == last)
            break;
        while (reader->next.address != &lock.permit || reader->next.site->action == LOAD)
            machine_run(reader);
        machine_rouse(writer, BY_DEADLINE);
        run_to_place(writer, RETURNED);
    }
    for (struct thread *reader = writer + 1; reader < last; reader++) {
        machine_run(reader);
        machine_rouse(writer, BY_SIGNAL);
        run_to_sleep(writer);
    }
    run_at_random();
}

static void run_slot_readers(void)
{
    while (!(lock.state & SLOTS_OPEN)) {
        lock_read(&lock, NULL);
        lock_unlock(&lock);
    }
    /* A thread joins the lock's groups, the others see that, and only then is the count kept. */
    for (int round = 0; round < 3; round++) {
        tallies[READER] = (struct tally){0};
        start(read_once);
        run_at_random();
    }
    start(write_once);
    run_at_random();
}

void workload_run(const struct workload *chosen, int threads, uint64_t seed,
                  struct tally results[ROLES])
{
    workload = chosen;
    tallies = memset(results, 0, ROLES * sizeof *results);
    random_state = seed;
    readers_left = threads - 1;
    machine_spin_rounds = SHIPPED_SPIN_ROUNDS;
    machine_reset(threads);
    cache_reset(&lock.state);
    EACH_THREAD (thread) {
        machine_act_as(thread);
        thread_id();
        thread_record();
    }
    settings_set(false, 0, workload->shape == SLOT_READERS);
    settings.shortcuts = true;
    lock_init_with_policy(&lock, workload->fair);

    if (workload->shape == SLOT_READERS) {
        run_slot_readers();
        return;
    }
    start(workload->shape == EXAMPLE_22 ? example_22_body : mixed_body);
    if (workload->shape == EXAMPLE_22)
        run_example_22();
    else
        run_at_random();
}
