#include "search.h"

#include "choices.h"

#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_STEPS = 30000, MAX_SEARCH_THREADS = 16, RANDOM_BUDGET = 60, STALLS_BEFORE_DEADLINE = 3 };

static const struct world *world;
static struct bounds bounds;
static bool printing;

static struct run {
    struct bounds left;
    int steps, stalls;
    uint64_t last_hash;
    int last_rung[MAX_SEARCH_THREADS]; /* the stall at which each thread's timer last rang */
    bool signalled, froze, failed, cut_short;
} run;

static char failure[256];

/* ---- Printing ---- */

void narrate(const char *format, ...)
{
    if (!printing)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("  T%d ", machine.current->id);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static void print_value(const struct step *step, uint64_t value)
{
    if (world->describe)
        world->describe(step->address, value);
    else
        printf("%#lx", value);
}

static void print_step(const struct step *step)
{
    static const char *const names[] = {
        "load", "store", "release store", "relaxed store", "exchange", "add",   "or",
        "and",  "xor",   "CAS",           "sleep on",      "wake",     "pause", "doorway ends"};
    const struct site *site = step->site;
    const char *slash = strrchr(site->file, '/');

    printf("  T%d     ", machine.current->id);
    if (site->line)
        printf("%s:%d %s: ", slash ? slash + 1 : site->file, site->line, site->function);
    printf("%s %s", names[site->action], site->object + (site->object[0] == '&'));
    if (site->line) {
        printf(site->action == LOAD || step->failed ? " is " : " becomes ");
        print_value(step, step->after);
    }
    puts(step->failed ? ", fails" : step->delayed ? ", stays in the store buffer" : "");
}

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure, sizeof failure, format, arguments);
    va_end(arguments);
    run.failed = true;
    machine_run(NULL);
    abort();
}

/* ---- The driver ---- */

enum move_kind { GO_ON, RING_ALARM, PASS_DEADLINE, WAKE_SPURIOUSLY, SIGNAL, FREEZE, THAW };

struct move {
    enum move_kind kind;
    struct thread *thread;
    int cost;
};

struct moves {
    int count;
    struct move list[5 * MAX_SEARCH_THREADS];
};

static void offer(struct moves *moves, enum move_kind kind, struct thread *thread, int cost)
{
    if (cost <= run.left.preemptions)
        moves->list[moves->count++] = (struct move){kind, thread, cost};
}

static void list_moves(struct moves *moves, struct thread *current)
{
    int preempts = current && current->status == RUNNABLE;
    moves->count = 0;
    if (preempts)
        offer(moves, GO_ON, current, 0);
    EACH_THREAD (thread)
        if (thread != current && thread->status == RUNNABLE)
            offer(moves, GO_ON, thread, preempts);
    if (moves->count == 0)
        return;
    EACH_THREAD (thread) {
        if (thread->status != ASLEEP)
            continue;
        if (thread->sleeps_with_deadline)
            offer(moves, PASS_DEADLINE, thread, preempts);
        if (thread->alarm != NEVER)
            offer(moves, RING_ALARM, thread, 1);
        offer(moves, WAKE_SPURIOUSLY, thread, 1);
    }
    if (preempts && world->handler && !run.signalled && current->id == 0)
        offer(moves, SIGNAL, current, 0);
}

static bool has_timer(const struct thread *thread)
{
    return thread->status == ASLEEP && (thread->alarm != NEVER || thread->sleeps_with_deadline);
}

static enum move_kind end_of_sleep(const struct thread *thread)
{
    return !has_timer(thread)       ? WAKE_SPURIOUSLY
           : thread->alarm != NEVER ? RING_ALARM
                                    : PASS_DEADLINE;
}

/* Nobody can run. Timers take turns, and in the end a deadline does pass. */
static void list_moves_in_stall(struct moves *moves)
{
    struct thread *first = NULL;
    bool all_finished = true;
    EACH_THREAD (thread) {
        machine_commit_all(thread);
        all_finished &= thread->status == FINISHED;
        if (has_timer(thread) && (!first || run.last_rung[thread->id] < run.last_rung[first->id]))
            first = thread;
    }
    if (all_finished)
        machine_run(NULL);
    if (machine.threads[0].status == FROZEN && world->may_thaw()) {
        offer(moves, THAW, machine.threads, 0);
        return;
    }
    if (world->stalled)
        world->stalled();
    if (!first)
        fail("deadlock: every thread that has not finished waits for good");

    run.last_rung[first->id] = ++run.stalls;
    offer(moves, end_of_sleep(first), first, 0);
    EACH_THREAD (thread)
        if (thread->status == ASLEEP && thread != first)
            offer(moves, end_of_sleep(thread), thread, 1);
}

/* It is the same to the others whether it freezes now or just before its next step. */
static bool may_freeze(const struct thread *current)
{
    return world->may_freeze && !run.froze && current == machine.threads &&
           (current->status == RUNNABLE || current->status == ASLEEP) && world->may_freeze();
}

static uint64_t hash_of_state(void)
{
    uint64_t hash = mix(machine.memory_hash, world->hash ? world->hash() : 0);
    hash = mix(hash, (uint64_t)run.stalls << 32 | (uint64_t)run.left.delayed_stores << 2 |
                         run.froze << 1 | run.signalled);
    EACH_THREAD (thread) {
        bool goes_on = thread == machine.current && thread->status == RUNNABLE;
        hash = mix(hash, thread->history +
                             (uint64_t)(thread->rank * 256 + thread->buffered * 16 + goes_on * 8) +
                             thread->status);
    }
    return hash;
}

static bool is_old_ground(void)
{
    uint64_t hash = hash_of_state();
    assert(hash != run.last_hash); /* or the run would take its own past for another run's */
    run.last_hash = hash;
    return seen_before(hash, run.left.preemptions);
}

static struct move choose_move(void)
{
    struct moves moves;
    list_moves(&moves, machine.current);
    if (moves.count == 0)
        list_moves_in_stall(&moves);
    if (may_freeze(machine.current))
        offer(&moves, FREEZE, machine.current, 0);
    if (moves.count > 1 && choices_are_new() && is_old_ground()) {
        run.cut_short = true;
        machine_run(NULL);
    }
    return moves.list[choose(moves.count, moves.list[0].thread == machine.current)];
}

static void take_signal(struct thread *thread)
{
    run.signalled = true;
    thread->history = mix(thread->history, SIGNAL);
    narrate("takes a signal");
    world->handler();
    narrate("returns from the handler");
}

/* A sleeper that is stopped leaves the kernel's queue. */
static void freeze(struct thread *thread)
{
    run.froze = true;
    narrate("freezes");
    machine_commit_all(thread);
    if (thread->status == ASLEEP)
        machine_rouse(thread, BY_SIGNAL);
    thread->status = FROZEN;
}

static void rouse(struct move move)
{
    if (printing)
        printf("  T%d wakes %s\n", move.thread->id,
               move.kind == WAKE_SPURIOUSLY ? "for no reason" : "by its timer");
    machine_rouse(move.thread, move.kind == RING_ALARM      ? BY_ALARM
                               : move.kind == PASS_DEADLINE ? BY_DEADLINE
                                                            : BY_SIGNAL);
}

/* Returns whether a thread has been given the next step. */
static bool make_move(struct move move)
{
    run.left.preemptions -= move.cost;
    if (move.kind == SIGNAL || move.kind == FREEZE) {
        (move.kind == SIGNAL ? take_signal : freeze)(move.thread);
        return false;
    }
    if (move.kind == THAW)
        move.thread->status = RUNNABLE;
    else if (move.kind != GO_ON)
        rouse(move);
    machine_run(move.thread);
    return true;
}

static void schedule(void)
{
    if (++run.steps > MAX_STEPS)
        fail("no progress after %d steps", MAX_STEPS);
    struct thread *current = machine.current;
    if (run.left.preemptions == 0 && !world->handler && current && current->status == RUNNABLE &&
        !may_freeze(current))
        return;
    while (!make_move(choose_move()))
        continue;
}

static bool answer(enum question question)
{
    if (question == DOES_DEADLINE_PASS) {
        bool passes = run.stalls > STALLS_BEFORE_DEADLINE || choose(2, true);
        if (passes)
            narrate("finds that its deadline has passed");
        return passes;
    }
    if (question == HAS_STORE_ARRIVED) {
        bool arrived = choose(2, false);
        if (arrived)
            narrate("is about to see a store leave another thread's buffer");
        return arrived;
    }
    bool delayed = run.left.delayed_stores > 0 && choose(2, true);
    run.left.delayed_stores -= delayed;
    return delayed;
}

static void observe(const struct step *step)
{
    if (printing)
        print_step(step);
    if (world->observe)
        world->observe(step);
}

void yield(void)
{
    schedule();
    machine.current->history = mix(machine.current->history, 0);
}

void block(void)
{
    machine_commit_all(machine.current);
    machine.current->status = BLOCKED;
    yield();
}

void unblock_all(void)
{
    machine_commit_all(machine.current);
    EACH_THREAD (thread)
        if (thread->status == BLOCKED)
            thread->status = RUNNABLE;
}

/* ---- Runs ---- */

/* The checks at the end may fail too, so they run in a thread, alone. */
static void end_in_a_thread(void)
{
    world->end();
    machine_run(NULL);
}

static bool run_passes(void)
{
    static const struct driver driver = {schedule, answer, observe, NULL};
    machine.driver = NULL;
    machine_restore();
    run = (struct run){.left = bounds};
    world->begin();
    machine_start(world->body);
    machine.driver = &driver;
    schedule();
    machine.driver = NULL;
    if (!run.failed && !run.cut_short) {
        machine_start(end_in_a_thread);
        machine_run(&machine.threads[0]);
    }
    return !run.failed;
}

static bool printed_run_passes(void)
{
    printing = true;
    bool passes = run_passes();
    printing = false;
    if (!passes)
        printf("FAILURE: %s\n", failure);
    return passes;
}

static long run_series(long most, const char *arguments)
{
    long runs = 0;
    do {
        runs++;
        if (!run_passes()) {
            choices_repeat();
            printed_run_passes();
            printf("Replay: %s %s --replay %d/%d/", program_invocation_name, arguments,
                   bounds.preemptions, bounds.delayed_stores);
            choices_print();
            putchar('\n');
            return 0;
        }
    } while (runs != most && choices_next_run());
    return runs;
}

long search_all(const struct world *program, struct bounds limits, const char *arguments)
{
    world = program;
    bounds = limits;
    choices_in_order();
    return run_series(-1, arguments);
}

long search_at_random(const struct world *program, uint64_t seed, long runs, const char *arguments)
{
    world = program;
    bounds = (struct bounds){RANDOM_BUDGET, RANDOM_BUDGET};
    choices_at_random(seed);
    return run_series(runs, arguments);
}

bool search_replay(const struct world *program, const char *schedule_text)
{
    char *rest;
    world = program;
    bounds.preemptions = (int)strtol(schedule_text, &rest, 10);
    if (*rest == '/')
        bounds.delayed_stores = (int)strtol(rest + 1, &rest, 10);
    if (*rest != '/' || !choices_from_text(rest + 1)) {
        fprintf(stderr, "not a schedule as a failure prints it: %s\n", schedule_text);
        exit(2);
    }
    return printed_run_passes();
}
