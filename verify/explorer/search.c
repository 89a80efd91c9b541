#include "search.h"

#include "choices.h"
#include "crash.h"

#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { RANDOM_BUDGET = 60, STALLS_BEFORE_DEADLINE = 3 };

static const struct world *world;
static struct bounds bounds;
static bool printing;
static char program_arguments[128];

static struct run {
    int preemptions_left, steps, stalls;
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
    static const char *const names[] = {"load",     "store", "store", "store",       "exchange",
                                        "add",      "or",    "and",   "xor",         "CAS",
                                        "sleep on", "wake",  "pause", "doorway ends"};
    static const char *const orders[] = {[RELAXED] = "relaxed ",
                                         [ACQUIRE] = "acquire ",
                                         [RELEASE] = "release ",
                                         [ACQ_REL] = "acquire-release ",
                                         [SEQ_CST] = ""};
    const struct site *site = step->site;
    const char *slash = strrchr(site->file, '/');

    printf("  T%d     ", machine.current->id);
    if (site->line)
        printf("%s:%d %s: %s", slash ? slash + 1 : site->file, site->line, site->function,
               orders[site->order]);
    printf("%s %s", names[site->action], site->object + (site->object[0] == '&'));
    if (site->line) {
        printf(site->action == LOAD || step->failed ? " is " : " becomes ");
        print_value(step, step->after);
    }
    puts(step->failed ? ", fails" : step->stale ? ", which is stale" : "");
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
    if (cost <= run.preemptions_left)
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
    hash = mix(hash, memory_hash());
    hash = mix(hash, (uint64_t)run.stalls << 2 | run.froze << 1 | run.signalled);
    EACH_THREAD (thread) {
        bool goes_on = thread == machine.current && thread->status == RUNNABLE;
        hash = mix(hash, thread->history +
                             (uint64_t)(run.last_rung[thread->id] * 4096 + thread->rank * 256 +
                                        goes_on * 8) +
                             thread->status);
    }
    return hash;
}

static bool is_old_ground(void)
{
    uint64_t hash = hash_of_state();
    assert(hash != run.last_hash); /* or the run would take its own past for another run's */
    run.last_hash = hash;
    return seen_before(hash, run.preemptions_left);
}

static struct move choose_move(void)
{
    struct moves moves;
    list_moves(&moves, machine.current);
    if (moves.count == 0)
        list_moves_in_stall(&moves);
    if (may_freeze(machine.current))
        offer(&moves, FREEZE, machine.current, 0);
    assert(moves.count > 0);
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

static void offer_signal(void)
{
    struct thread *thread = machine.current;
    if (run.signalled || thread->id != 0)
        return;
    thread->history = mix(thread->history, 0);
    if (choose(2, true))
        take_signal(thread);
}

/* A sleeper that is stopped leaves the kernel's queue. */
static void freeze(struct thread *thread)
{
    run.froze = true;
    narrate("freezes");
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
    run.preemptions_left -= move.cost;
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
    if (run.preemptions_left == 0 && !world->handler && current && current->status == RUNNABLE &&
        !may_freeze(current))
        return;
    while (!make_move(choose_move()))
        continue;
}

static bool answer(enum question question)
{
    (void)question;
    bool passes = run.stalls > STALLS_BEFORE_DEADLINE || choose(2, true);
    if (passes)
        narrate("finds that its deadline has passed");
    return passes;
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
    machine.current->status = BLOCKED;
    yield();
}

void unblock_all(void)
{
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

static void run_threads(void)
{
    static const struct driver driver = {schedule, answer, observe, NULL};
    machine_start(world->body);
    machine.driver = &driver;
    machine.model = memory_apply;
    machine.at_signal_fence = world->handler ? offer_signal : NULL;
    schedule();
    machine.driver = NULL;
    machine.model = NULL;
    machine.at_signal_fence = NULL;
}

static bool run_passes(void)
{
    crash_note_progress();
    machine_restore();
    memory_begin(bounds.stale_loads, bounds.thrifty ? &run.preemptions_left : NULL);
    run = (struct run){.preemptions_left = bounds.preemptions};
    world->begin();
    run_threads();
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

static void print_replay(void)
{
    printf("Replay: %s %s --replay %d/%d%s/", program_invocation_name, program_arguments,
           bounds.preemptions, bounds.stale_loads, bounds.thrifty ? "t" : "");
    choices_print();
    putchar('\n');
}

/* Outside the threads there is no run to end and repeat. */
static void report_crash(const char *what)
{
    if (machine_is_in_thread())
        fail("%s", what);
    printf("FAILURE: %s, outside the threads\n", what);
    print_replay();
    fflush(stdout);
    _exit(1);
}

void search_prepare(const char *arguments)
{
    snprintf(program_arguments, sizeof program_arguments, "%s", arguments);
    bounds = (struct bounds){0};
    choices_in_order();
    crash_watch(report_crash);
}

static long run_series(long most)
{
    long runs = 0;
    do {
        runs++;
        if (!run_passes()) {
            choices_repeat();
            printed_run_passes();
            print_replay();
            return 0;
        }
    } while (runs != most && choices_next_run());
    return runs;
}

long search_all(const struct world *program, struct bounds limits)
{
    world = program;
    bounds = limits;
    choices_in_order();
    return run_series(-1);
}

long search_at_random(const struct world *program, uint64_t seed, long runs)
{
    world = program;
    bounds = (struct bounds){RANDOM_BUDGET, RANDOM_BUDGET, false};
    choices_at_random(seed);
    return run_series(runs);
}

bool search_replay(const struct world *program, const char *schedule_text)
{
    char *rest;
    world = program;
    bounds.preemptions = (int)strtol(schedule_text, &rest, 10);
    if (*rest == '/')
        bounds.stale_loads = (int)strtol(rest + 1, &rest, 10);
    bounds.thrifty = *rest == 't';
    rest += bounds.thrifty;
    if (*rest != '/' || !choices_from_text(rest + 1)) {
        fprintf(stderr, "not a schedule as a failure prints it: %s\n", schedule_text);
        exit(2);
    }
    return printed_run_passes();
}
