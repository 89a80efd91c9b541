#include "workloads.h"

#include "lock/lock.h"

#include <assert.h>
#include <string.h>

/* Small runs repeat their passages, so that each size gets about as many chances at a bad one. */
enum { PASSAGES_IN_LONG_RUN = 8192 };

enum { ROUNDS_PER_CYCLE = 4, MOST_ROUNDS = 10 * QUOTA, MOST_CALLS = 16 };

enum { LONGEST_HOLD = 64 }; /* in steps of each other thread */

static const struct workload *workload;
static struct tally *tallies;
static uint64_t random_state;
static int readers_left;

/* ---- The threads ---- */

static bool pass_as(enum role role)
{
    return passage(role, workload->aborts && random_below(&random_state, 4) > 0, &tallies[role]);
}

static enum role own_role(void)
{
    int id = machine.current->id;
    return (workload->shape == MANY_WRITERS ? id % 2 == 0 : id == 0) ? WRITER : READER;
}

/* A single writer keeps coming for as long as it has company. */
static void long_run_body(void)
{
    enum role role = own_role();
    bool single = role == WRITER && workload->shape == ONE_WRITER;
    for (int i = 0; single ? 2 * readers_left >= machine.thread_count
                           : i < PASSAGES_IN_LONG_RUN / machine.thread_count;
         i++)
        pass_as(role);
    readers_left -= role == READER;
}

/* Each thread comes once, but the first writer comes again after an abort. */
static void round_body(void)
{
    int calls_left = machine.current->id == 0 ? MOST_CALLS : 1;
    while (calls_left-- > 0 && !pass_as(own_role()))
        continue;
}

static void read_once(void)
{
    pass_as(READER);
}

static void write_once(void)
{
    if (machine.current->id == 0)
        pass_as(WRITER);
}

static void example_22_body(void)
{
    if (machine.current->id > 0)
        read_once();
    else
        for (int left = machine.thread_count - 2; left >= 0; left--)
            passage(WRITER, left > 0, &tallies[WRITER]);
}

/* ---- Directing them ---- */

static void back_to_director(void)
{
    machine_run(NULL);
}

static bool answer(enum question question)
{
    return question == DOES_DEADLINE_PASS && workload->aborts &&
           random_below(&random_state, 8) == 0;
}

static void start(void (*body)(void))
{
    static const struct driver driver = {back_to_director, answer, passage_observe, NULL};
    EACH_THREAD (thread)
        thread->status = RUNNABLE;
    readers_left = machine.thread_count - 1;
    machine_start(body);
    machine.driver = &driver;
}

/* A thread that can run, or NULL. A sleeper that is passed over may time out instead. */
static struct thread *pick(void)
{
    struct thread *first = &machine.threads[random_below(&random_state, machine.thread_count)];
    if (first->status == ASLEEP && first->sleeps_with_deadline && answer(DOES_DEADLINE_PASS))
        machine_rouse(first, BY_DEADLINE);
    struct thread *thread = first, *end = machine.threads + machine.thread_count;
    do {
        if (thread->status == RUNNABLE)
            return thread;
        thread = thread + 1 < end ? thread + 1 : machine.threads;
    } while (thread != first);
    return NULL;
}

/* Among equals a waiter misses most changes, so a quick thread takes a step more in each period. */
struct haste {
    struct thread *quick; /* or NULL */
    int period;
};

static void run_steps(int most, struct haste haste)
{
    struct thread *thread;
    for (int step = 0; step < most && (thread = pick()); step++) {
        machine_run(thread);
        if (haste.quick && step % haste.period == 0 && haste.quick->status == RUNNABLE)
            machine_run(haste.quick);
    }
}

static void run_to_end(struct haste haste)
{
    run_steps(INT32_MAX, haste);
    EACH_THREAD (thread)
        assert(thread->status == FINISHED);
}

static void run_at_random(void)
{
    run_to_end((struct haste){0});
}

static void run_to_place(struct thread *thread, enum place place)
{
    do {
        assert(thread->status == RUNNABLE);
        machine_run(thread);
    } while (place_of(thread) != place);
}

static void run_to_sleep(struct thread *thread)
{
    while (thread->status == RUNNABLE)
        machine_run(thread);
}

/* ---- The schedules ---- */

static void run_long(void)
{
    start(long_run_body);
    run_at_random();
    for (enum role role = 0; role < ROLES; role++)
        tallies[role].mean_of_long_run = tally_mean(&tallies[role], CONSERVATIVE_VARIABLE);
}

/* Readers that keep coming may starve a writer, but in a round it gets in. One thread, mostly a
 * reader, holds the lock while the others arrive. One of the other role is quick. */
static void run_round(int round)
{
    bool writer_holds = round % ROUNDS_PER_CYCLE == ROUNDS_PER_CYCLE - 1;
    struct thread *holder = &machine.threads[!writer_holds];
    int doublings = random_below(&random_state, __builtin_ctz((unsigned)machine.thread_count) + 1);
    struct haste haste = {.quick = &machine.threads[writer_holds], .period = 1 << doublings};

    start(round_body);
    run_to_place(holder, INSIDE);
    holder->status = FROZEN;
    run_steps(random_below(&random_state, LONGEST_HOLD * machine.thread_count), haste);
    holder->status = RUNNABLE;
    run_to_end(haste);
}

/* Each reader leaves, and the next one tries to enter before the writer runs. */
static void run_relay(void)
{
    struct thread *writer = machine.threads, *last = &machine.threads[machine.thread_count - 1];
    start(round_body);
    for (struct thread *reader = writer + 1; reader <= last; reader++) {
        while (reader->status == RUNNABLE && place_of(reader) != INSIDE)
            machine_run(reader);
        run_to_sleep(writer);
        run_to_sleep(reader);
    }
    run_at_random();
}

/* Each reader in turn promotes the writer and stops short of step f6, and the writer aborts. Then
 * they all take that step, and after each the writer looks at Permit, as a spinning one would. */
static void run_example_22(void)
{
    struct thread *writer = machine.threads, *last = &machine.threads[machine.thread_count - 1];
    start(example_22_body);
    for (struct thread *reader = writer + 1;; reader++) {
        run_to_place(reader, INSIDE);
        run_to_sleep(writer);
        if (reader == last)
            break;
        while (reader->next.address != &shipped_lock.permit || reader->next.site->action == LOAD)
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

static void run_in_turn(void (*body)(void))
{
    start(body);
    EACH_THREAD (thread) {
        run_to_sleep(thread);
        assert(thread->status == FINISHED);
    }
}

/* The slots open, each thread joins the lock's groups, the others see that, and only then is the
 * count kept. */
static void run_slot_readers(void)
{
    struct tally before = tallies[READER];
    while (!(shipped_lock.state & SLOTS_OPEN))
        run_in_turn(read_once);
    run_in_turn(read_once);
    run_in_turn(read_once);
    tallies[READER] = before;

    start(read_once);
    run_at_random();
    run_in_turn(write_once);
}

static bool meets_quota(const struct tally *tally)
{
    return tally_entries(tally) >= QUOTA && (!workload->aborts || tally->aborts >= QUOTA);
}

static bool needs_round(int round)
{
    int fewest = workload->shape == MANY_WRITERS ? ROUNDS_PER_CYCLE : QUOTA;
    bool met = meets_quota(&tallies[READER]) && meets_quota(&tallies[WRITER]);
    return round < (met ? fewest : MOST_ROUNDS);
}

void workload_run(const struct workload *chosen, int threads, uint64_t seed,
                  struct tally results[ROLES])
{
    workload = chosen;
    tallies = memset(results, 0, ROLES * sizeof *results);
    random_state = seed;
    passages_reset(workload->subject, threads, workload->shape == SLOT_READERS);
    if (workload->shape == ONE_WRITER || workload->shape == MANY_WRITERS)
        run_long();
    for (int round = 0; needs_round(round); round++) {
        if (workload->shape == RELAY)
            run_relay();
        else if (workload->shape == EXAMPLE_22)
            run_example_22();
        else if (workload->shape == SLOT_READERS)
            run_slot_readers();
        else
            run_round(round);
    }
}
