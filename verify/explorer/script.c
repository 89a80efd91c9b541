/* Running a scenario's words on the shipped lock, under the monitor's eyes. */
#include "monitor.h"
#include "scenario.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WORDS = 16 };

enum word {
    READ,
    WRITE,
    TIMED_READ,
    TIMED_WRITE,
    TOKEN_READ,
    TOKEN_WRITE,
    TRY_READ,
    TRY_WRITE,
    UNLOCK,
    ABORT,
    GIVE,
    TAKE,
    EXIT,
    COMPLETE_LAPS,
    AFTER_0,
    AFTER_1,
    AFTER_2,
    AFTER_3,
    END
};

static const char *const words[END] = {
    "read",     "write",     "timed-read", "timed-write", "token-read", "token-write",
    "try-read", "try-write", "unlock",     "abort",       "give",       "take",
    "exit",     "laps",      "after-0",    "after-1",     "after-2",    "after-3"};

static enum word scripts[MAX_SCENARIO_THREADS][MAX_WORDS + 1];
static int flags;

static PER_PROCESS _Alignas(64) struct lock lock, another;
static PER_PROCESS token_t token;

/* NULL stands for a call that failed. */
struct holds {
    int count;
    struct attempt *list[MAX_WORDS];
};

static struct {
    struct holds own[MAX_SCENARIO_THREADS], given;
    bool finished[MAX_SCENARIO_THREADS];
} run;

static bool holds_lock(const struct holds *holds)
{
    for (int i = 0; i < holds->count; i++)
        if (holds->list[i])
            return true;
    return false;
}

static struct attempt *acquire(enum word word, bool nested)
{
    bool writes = word % 2, tries = word >= TRY_READ;
    struct limit limit = {.deadline = word == TIMED_READ || word == TIMED_WRITE ? DEADLINE : NEVER,
                          .clock = CLOCK_REALTIME,
                          .token = word == TOKEN_READ || word == TOKEN_WRITE ? &token : NULL};
    machine.current->deadline_passed = false;
    struct attempt *attempt = monitor_calls((struct attempt){
        .writes = writes, .only_tries = tries, .nested = nested && !writes, .limit = &limit});
    int result = tries ? (writes ? lock_try_write(&lock) : lock_try_read(&lock))
                       : (writes ? lock_write(&lock, &limit) : lock_read(&lock, &limit));
    narrate("%s returns %s", words[word], result ? strerror(result) : "0");
    monitor_returns(attempt, result);
    attempt->limit = NULL;
    if (!result)
        yield(); /* the critical section */
    return result ? NULL : attempt;
}

static void release(struct attempt *attempt)
{
    if (!attempt)
        return;
    monitor_unlocks(attempt);
    lock_unlock(&lock);
    /* To the monitor an unlock lasts until others can see it. */
    if (machine.current->buffered)
        yield();
    machine_commit_all(machine.current);
    narrate("unlock returns");
    monitor_has_unlocked(attempt);
}

static void perform(enum word word, struct holds *holds)
{
    narrate("%s", words[word]);
    if (word < UNLOCK) {
        struct attempt *attempt = acquire(word, holds_lock(holds));
        holds->list[holds->count++] = attempt;
    } else if (word == UNLOCK) {
        release(holds->list[--holds->count]);
    } else if (word == ABORT) {
        token_abort(&token);
    } else if (word == GIVE) {
        run.given.list[run.given.count++] = holds->list[--holds->count];
        monitor.hash = mix(monitor.hash, (uint64_t)machine.current->id);
        unblock_all();
    } else if (word == TAKE) {
        while (run.given.count == 0)
            block();
        holds->list[holds->count++] = run.given.list[--run.given.count];
        monitor.hash = mix(monitor.hash, (uint64_t)machine.current->id);
    } else if (word == COMPLETE_LAPS) {
        warmth_after_lap(&lock);
        warmth_after_lap(&lock);
    } else if (word == EXIT) {
        machine_exit_thread();
    } else {
        while (!run.finished[word - AFTER_0])
            block();
    }
}

static void body(void)
{
    int id = machine.current->id;
    for (const enum word *word = scripts[id]; *word != END; word++)
        perform(*word, &run.own[id]);
    run.finished[id] = true;
    unblock_all();
}

static void handler(void)
{
    struct attempt *interrupted = monitor.active[machine.current->id];
    bool deadline_passed = machine.current->deadline_passed;
    release(acquire(TRY_READ, false));
    machine.current->deadline_passed = deadline_passed;
    monitor.active[machine.current->id] = interrupted;
}

static void begin(void)
{
    memset(&run, 0, sizeof run);
    monitor_begin();
    if (flags & (HELD | ABANDONED)) {
        monitor.attempts[0] = (struct attempt){.phase = HOLDING, .began = 1, .entered = 2};
        monitor.count = 1;
        monitor.events = 2;
        run.own[0] = (struct holds){1, {monitor.attempts}};
    }
}

static uint64_t hash(void)
{
    return monitor.hash;
}

static void describe(const volatile void *address, uint64_t value)
{
    static const char *const bits[] = {"MUTEX",
                                       "RESERVED",
                                       "SIDE",
                                       "CLOSED",
                                       "PROMOTABLE",
                                       "FLAG",
                                       "SLOTS_OPEN",
                                       "SLOTS_USED",
                                       "READERS_ASLEEP",
                                       "HEAD_ASLEEP",
                                       "AWAITS_LEAVERS/NOTES_UNSURE"};
    if (address == &lock.permit) {
        printf("%d", (int32_t)value);
        return;
    }
    if (address != &lock.state) {
        printf("%#lx", value);
        return;
    }
    printf("%d readers", readers_in(value));
    if (value & (LEAVERS | PINS))
        printf(", %lu leavers, %lu pins", (value & LEAVERS) / ONE_LEAVER, (value & PINS) / ONE_PIN);
    for (size_t i = 0; i < sizeof bits / sizeof *bits; i++)
        if (value & STATE_BIT(i))
            printf(" %s", bits[i]);
}

/* ---- Setting up ---- */

static void parse(const char *text, enum word *script)
{
    for (int count = 0; *text; count++) {
        size_t length = strcspn(text, " ");
        enum word word = READ;
        while (word < END &&
               (strlen(words[word]) != length || strncmp(words[word], text, length) != 0))
            word++;
        if (word == END || count == MAX_WORDS) {
            fprintf(stderr, "cannot read the scenario from \"%s\"\n", text);
            exit(2);
        }
        monitor.stale_notes |= word == GIVE;
        *script++ = word;
        text += length + (text[length] == ' ');
    }
    *script = END;
}

static void visit(void)
{
    lock_read(&lock, NULL);
    lock_unlock(&lock);
}

static void make_lock(void)
{
    lock = (struct lock){.kind = monitor.fair && !(flags & STEPS_BACK) ? KIND_FAIR : 0};
    if (flags & UNUSED)
        return;
    lock_decided_state(&lock);
    if (flags & WARMING)
        lock.state -= 2 * ONE_PASSAGE;
    while ((flags & WARM) && !(lock.state & SLOTS_OPEN))
        visit();
    EACH_THREAD (thread) {
        machine_act_as(thread);
        thread_id();
        thread_record();
        if (lock.state & SLOTS_OPEN)
            visit();
    }
    machine_act_as(machine.threads);
    if (flags & WITHIN_ANOTHER) {
        another = lock;
        lock_read(&another, NULL);
    }
    if (flags & COOLING)
        lock.warmth = 0;
}

/* A driver for a writer that is alone, and whose deadline passes once it sleeps. */
static void ring_at_once(void)
{
    if (machine.current->status == ASLEEP) {
        machine_rouse(machine.current, true);
        machine.current->deadline_passed = true;
    }
}

static bool no(enum question question)
{
    (void)question;
    return false;
}

static void ignore(const struct step *step)
{
    (void)step;
}

static void time_out_a_writer(void)
{
    static const struct driver driver = {ring_at_once, no, ignore};
    machine_act_as(&machine.threads[1]);
    machine.driver = &driver;
    lock_write(&lock, &(struct limit){.deadline = DEADLINE, .clock = CLOCK_REALTIME});
    machine.driver = NULL;
}

const struct world *scenario_load(const struct scenario *scenario, bool fair, bool strict)
{
    static struct world world = {begin,         body, monitor_end, monitor_step,
                                 monitor_stall, NULL, hash,        describe};
    int threads = 0;
    flags = scenario->flags;
    world.handler = flags & SIGNALS ? handler : NULL;
    monitor = (struct monitor){.lock = &lock,
                               .fair = fair,
                               .strict = strict,
                               .stale_notes = flags & SIGNALS,
                               .polls = flags & NO_MEMORY};
    for (; threads < MAX_SCENARIO_THREADS && scenario->threads[threads]; threads++)
        parse(scenario->threads[threads], scripts[threads]);

    machine_reset(threads);
    machine_act_as(machine.threads);
    settings.fair = fair;
    settings.overtaking = strict ? 0 : DEFAULT_OVERTAKING;
    self.gets_no_record = flags & NO_MEMORY;
    make_lock();
    if (flags & OVERWRITTEN) {
        lock_read(&lock, NULL);
        make_lock();
    }
    if (flags & (HELD | ABANDONED))
        lock_read(&lock, NULL);
    if (flags & ABANDONED)
        time_out_a_writer();
    machine_save();
    return &world;
}
