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
    OTHER,
    COMPLETE_LAPS,
    AFTER_0,
    AFTER_1,
    AFTER_2,
    AFTER_3,
    END
};

static const char *const words[END] = {
    "read",      "write",   "timed-read", "timed-write", "token-read", "token-write", "try-read",
    "try-write", "unlock",  "abort",      "give",        "take",       "exit",        "other",
    "laps",      "after-0", "after-1",    "after-2",     "after-3"};

static enum word scripts[MAX_SCENARIO_THREADS][MAX_WORDS + 1];
static int flags;

static PER_PROCESS _Alignas(64) struct lock lock, another;
static PER_PROCESS token_t token;

/* Too many to be saved and restored, so only the one that is chosen is. */
static _Alignas(64) struct lock candidates[1 << 18];
static struct lock *other_lock, other_at_start;

/* NULL stands for a call that failed. */
struct holds {
    int count;
    struct attempt *list[MAX_WORDS];
};

static struct {
    struct holds own[MAX_SCENARIO_THREADS], given;
    bool finished[MAX_SCENARIO_THREADS], uses_other[MAX_SCENARIO_THREADS];
} run;

static struct lock *own_lock(void)
{
    return run.uses_other[machine.current->id] ? other_lock : &lock;
}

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
    struct attempt *attempt = monitor_calls((struct attempt){.lock = own_lock(),
                                                             .writes = writes,
                                                             .only_tries = tries,
                                                             .nested = nested && !writes,
                                                             .limit = &limit});
    int result = tries ? (writes ? lock_try_write(own_lock()) : lock_try_read(own_lock()))
                       : (writes ? lock_write(own_lock(), &limit) : lock_read(own_lock(), &limit));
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
    lock_unlock(own_lock());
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
        machine_renew_thread();
    } else if (word == OTHER) {
        run.uses_other[machine.current->id] = true;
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
    *other_lock = other_at_start;
    monitor_begin();
    if (flags & (HELD | ABANDONED)) {
        monitor.attempts[0] =
            (struct attempt){.lock = &lock, .phase = HOLDING, .began = 1, .entered = 2};
        monitor.count = 1;
        monitor.events = 2;
        run.own[0] = (struct holds){1, {monitor.attempts}};
    }
}

static void end(void)
{
    monitor_end();
    check_idle(&lock);
    for (int id = 0; id < machine.thread_count; id++)
        if (run.uses_other[id])
            check_idle(other_lock);
}

static bool may_freeze(void)
{
    const struct attempt *attempt = monitor.active[0];
    if (!attempt || (flags & FREEZES_ANYWHERE))
        return attempt != NULL;
    if (!attempt->writes || attempt->phase != TRYING)
        return false;
    return flags & FREEZES_IN_QUEUE ? !monitor.strict && !attempt->has_mutex
                                    : monitor.fair && !attempt->is_inside;
}

static bool may_thaw(void)
{
    for (int id = 1; id < machine.thread_count; id++)
        if (!run.finished[id] && (run.uses_other[id] || !(flags & FREEZES_ANYWHERE)))
            return false;
    return true;
}

static uint64_t hash(void)
{
    return monitor.hash;
}

static void describe(const volatile void *address, uint64_t value)
{
    static const struct {
        state_t bit;
        const char *name;
    } bits[] = {
#define NAMED(bit) {bit, #bit}
        NAMED(MUTEX),
        NAMED(RESERVED),
        NAMED(SIDE),
        NAMED(CLOSED),
        {PROMOTABLE, "PROMOTABLE/REVOCABLE"},
        NAMED(DRAINING),
        NAMED(SLOTS_OPEN),
        NAMED(SLOTS_USED),
        NAMED(SLOTS_OPENING),
        NAMED(READERS_ASLEEP),
        NAMED(WRITERS_PARKED),
        NAMED(WRITERS_QUEUED),
        NAMED(AWAITS_LEAVERS)};
    if (address == &lock.permit) {
        printf("%d", (int32_t)value);
        return;
    }
    if (address != &lock.state && address != &other_lock->state) {
        printf("%#lx", value);
        return;
    }
    printf("%d readers", readers_in(value));
    if (value & LEAVERS)
        printf(", %lu leavers", (value & LEAVERS) / ONE_LEAVER);
    for (size_t i = 0; i < sizeof bits / sizeof *bits; i++)
        if (value & bits[i].bit)
            printf(" %s", bits[i].name);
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
    lock = (struct lock){.flags = monitor.fair && !(flags & STEPS_BACK) ? KIND_FAIR : 0};
    if (flags & UNUSED) { /* but for glibc's write phase and its futex words */
        lock.state = 1;
        lock.stamp = 3 | UINT64_C(2) << 32;
        return;
    }
    lock_init(&lock, lock.flags);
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
    if (flags & SHUT)
        lock.state &= ~SLOTS_OPEN;
    if (flags & COOLING)
        lock.warmth = 0;
}

/* A driver for a writer that is alone, and whose deadline passes once it sleeps. */
static void ring_at_once(void)
{
    if (machine.current->status == ASLEEP) {
        machine_rouse(machine.current, BY_DEADLINE);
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
    static const struct driver driver = {ring_at_once, no, ignore, NULL};
    machine_act_as(&machine.threads[1]);
    machine.driver = &driver;
    lock_write(&lock, &(struct limit){.deadline = DEADLINE, .clock = CLOCK_REALTIME});
    machine.driver = NULL;
}

static void choose_other_lock(void)
{
    machine_reset(1);
    machine_act_as(machine.threads);
    struct parking first = park_prepare(readers_channel(&lock), NULL), second = {0};
    for (other_lock = candidates; other_lock < candidates + sizeof candidates / sizeof *candidates;
         other_lock++) {
        second = park_prepare(readers_channel(other_lock), NULL);
        if (second.bucket == first.bucket && second.bit == first.bit)
            return;
    }
    fputs("no second lock parks with the first\n", stderr);
    exit(2);
}

const struct world *scenario_load(const struct scenario *scenario, bool fair, bool strict)
{
    static struct world world = {.begin = begin,
                                 .body = body,
                                 .end = end,
                                 .observe = monitor_step,
                                 .stalled = monitor_stall,
                                 .may_thaw = may_thaw,
                                 .hash = hash,
                                 .describe = describe};
    int threads = 0;
    flags = scenario->flags;
    world.handler = flags & SIGNALS ? handler : NULL;
    world.may_freeze =
        flags & (FREEZES_IN_QUEUE | FREEZES_AT_GATE | FREEZES_ANYWHERE) ? may_freeze : NULL;
    monitor = (struct monitor){
        .fair = fair, .strict = strict, .stale_notes = flags & SIGNALS, .polls = flags & NO_MEMORY};
    for (; threads < MAX_SCENARIO_THREADS && scenario->threads[threads]; threads++)
        parse(scenario->threads[threads], scripts[threads]);

    if (!other_lock)
        choose_other_lock();
    machine_reset(threads);
    machine_act_as(machine.threads);
    settings_set(fair, strict ? 0 : DEFAULT_OVERTAKING, true);
    settings.shortcuts = !(flags & NO_SHORTCUT);
    if (flags & OVERDUE)
        settings.overtaking = 0;
    lock_init(&other_at_start, 0);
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
