/* Running a scenario's words on the shipped lock, under the monitor's eyes. */
#include "bystanders.h"
#include "monitor.h"
#include "scenario.h"
#include "setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WORDS = 16 };

/* A word below UNLOCK is the sum of a request and a manner. */
enum { READ, WRITE, UPLOCK, UPGRADE, REQUESTS };
enum { BLOCKING = 0, TIMED = REQUESTS, WITH_TOKEN = 2 * REQUESTS, ONLY_TRYING = 3 * REQUESTS };

enum word {
    UNLOCK = 4 * REQUESTS,
    DOWNGRADE,
    DOWNGRADE_TO_UPLOCK,
    ABORT,
    GIVE,
    TAKE,
    EXIT,
    OTHER,
    COMPLETE_LAPS,
    COLLECT,
    PIN,
    UNPIN,
    GATHER,
    SCATTER,
    JUGGLE,
    AFTER_0,
    AFTER_1,
    AFTER_2,
    AFTER_3,
    END
};

#define IN_MANNER(prefix) prefix "read", prefix "write", prefix "uplock", prefix "upgrade"

static const char *const words[END] = {IN_MANNER(""),
                                       IN_MANNER("timed-"),
                                       IN_MANNER("token-"),
                                       IN_MANNER("try-"),
                                       "unlock",
                                       "downgrade",
                                       "downgrade-to-uplock",
                                       "abort",
                                       "give",
                                       "take",
                                       "exit",
                                       "other",
                                       "laps",
                                       "collect",
                                       "pin",
                                       "unpin",
                                       "gather",
                                       "scatter",
                                       "juggle",
                                       "after-0",
                                       "after-1",
                                       "after-2",
                                       "after-3"};

static enum word scripts[MAX_SCENARIO_THREADS][MAX_WORDS + 1];
static int flags, aborts; /* the scenario's, and how often it says "abort" */
static bool hands_over;   /* some hold is released by another thread than took it */

static struct lock *locks[2];
static PER_PROCESS token_t token;

/* NULL stands for a call that failed. */
struct holds {
    int count;
    struct attempt *list[MAX_WORDS];
};

static struct {
    struct holds own[MAX_SCENARIO_THREADS], given;
    struct guarded data[2]; /* of the lock, and of the other */
    struct guarded reason;  /* for which the token is aborted */
    bool pinned_under_writer;
    bool finished[MAX_SCENARIO_THREADS], uses_other[MAX_SCENARIO_THREADS];
} run;

static struct lock *own_lock(void)
{
    return locks[run.uses_other[machine.current->id]];
}

static bool holds_lock(const struct holds *holds)
{
    for (int i = 0; i < holds->count; i++)
        if (holds->list[i] && holds->list[i]->lock == own_lock())
            return true;
    return false;
}

/* `upgrades` is the hold to upgrade, if that is the request. */
static struct attempt *acquire(int word, bool nested, struct attempt *upgrades)
{
    static int (*const tries[REQUESTS])(struct lock *) = {lock_try_read, lock_try_write,
                                                          lock_try_uplock, lock_try_upgrade};
    static int (*const waits[REQUESTS])(struct lock *, struct limit *) = {
        lock_read, lock_write, lock_uplock, lock_upgrade};
    int request = word % REQUESTS, manner = word - request;
    struct limit limit = {.deadline = manner == TIMED ? DEADLINE : NEVER,
                          .clock = CLOCK_REALTIME,
                          .token = manner == WITH_TOKEN ? &token : NULL};
    machine.current->deadline_passed = false;
    /* As the statistics do. In a handler the look would count as the interrupted call's. */
    if ((flags & UNUSED) && !monitor.active[machine.current->id] && lock_label(own_lock()))
        fail("padding passes for a label");
    struct attempt *attempt =
        monitor_calls((struct attempt){.lock = own_lock(),
                                       .data = &run.data[own_lock() == locks[1]],
                                       .writes = request == WRITE || request == UPGRADE,
                                       .upgradable = request == UPLOCK,
                                       .upgrades = upgrades,
                                       .only_tries = manner == ONLY_TRYING,
                                       .nested = nested && request == READ,
                                       .limit = &limit});
    int result =
        manner == ONLY_TRYING ? tries[request](own_lock()) : waits[request](own_lock(), &limit);
    narrate("%s returns %s", words[word], result ? strerror(result) : "0");
    monitor_returns(attempt, result);
    if (result == ECANCELED && aborts == 1 && guarded_races(&run.reason, false))
        fail("data race: the abort does not happen before the call that it ends");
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
    if ((attempt->upgradable ? lock_upunlock : lock_unlock)(attempt->lock))
        fail("an unlock is refused");
    narrate("unlock returns");
    monitor_has_unlocked(attempt);
}

static void upgrade(enum word word, struct attempt **hold)
{
    struct attempt *write = *hold && (*hold)->upgradable ? acquire(word, false, *hold) : NULL;
    if (write)
        *hold = write;
}

static void downgrade(struct attempt **hold, bool to_upgradable)
{
    struct attempt *write = *hold;
    if (!write || !write->writes)
        return;
    *hold = monitor_downgrades(write, to_upgradable);
    if ((to_upgradable ? lock_downgrade_to_upgradable : lock_downgrade)(write->lock))
        fail("a downgrade is refused");
    narrate("downgrade returns");
    monitor_has_unlocked(write);
    yield(); /* the critical section */
}

static void give(struct holds *holds)
{
    run.given.list[run.given.count++] = holds->list[--holds->count];
    monitor.hash = mix(monitor.hash, (uint64_t)machine.current->id);
    memory_release(&run.given);
    unblock_all();
}

static void take(struct holds *holds)
{
    while (run.given.count == 0)
        block();
    memory_acquire(&run.given);
    holds->list[holds->count++] = run.given.list[--run.given.count];
    monitor.hash = mix(monitor.hash, (uint64_t)machine.current->id);
}

static void join(int id)
{
    while (!run.finished[id])
        block();
    memory_acquire(&run.finished[id]);
}

static void tend_slots(enum word word)
{
    struct lock *lock = own_lock();
    if (word != UNPIN)
        run.pinned_under_writer = writer_has_mutex(slots_pin(lock));
    if (word == COLLECT && monitor.fair)
        fair_exit_for_slots(lock);
    if (word == UNPIN && (lock->state & SLOTS_OPEN) && !run.pinned_under_writer)
        fail("the slots have opened beside a pin");
    if (word != PIN)
        slots_unpin(lock);
}

/* The first may only clear WRITTEN. */
static void complete_laps(void)
{
    become_busy();
    bias_after_lap(own_lock(), false);
    store_relaxed(&own_lock()->bias, INT16_MAX);
    bias_after_lap(own_lock(), false);
    end_busy(self.listed);
}

static bool adds_hold(enum word word)
{
    return word < UNLOCK && word % REQUESTS != UPGRADE;
}

static void perform(enum word word, struct holds *holds)
{
    narrate("%s", words[word]);
    if (adds_hold(word)) {
        struct attempt *attempt = acquire(word, holds_lock(holds), NULL);
        holds->list[holds->count++] = attempt;
    } else if (word < UNLOCK) {
        upgrade(word, &holds->list[holds->count - 1]);
    } else if (word == DOWNGRADE || word == DOWNGRADE_TO_UPLOCK) {
        downgrade(&holds->list[holds->count - 1], word == DOWNGRADE_TO_UPLOCK);
    } else if (word == UNLOCK) {
        release(holds->list[--holds->count]);
    } else if (word == ABORT) {
        guarded_finish(&run.reason, true);
        token_abort(&token);
    } else if (word == GIVE) {
        give(holds);
    } else if (word == TAKE) {
        take(holds);
    } else if (word == COMPLETE_LAPS) {
        complete_laps();
    } else if (word >= COLLECT && word <= UNPIN) {
        tend_slots(word);
    } else if (word == GATHER) {
        bystanders_gather();
    } else if (word == SCATTER) {
        bystanders_scatter();
    } else if (word == JUGGLE) {
        bystanders_juggle();
    } else if (word == EXIT) {
        machine_renew_thread();
    } else if (word == OTHER) {
        run.uses_other[machine.current->id] ^= true;
    } else {
        join((int)(word - AFTER_0));
    }
}

/* An entry stays on its list if the hold is never released, or not by way of that entry. */
static bool may_keep_entries(void)
{
    return hands_over || (flags & (FULL_LIST | OVERWRITTEN | SIGNALS | IN_DOUBT));
}

static void body(void)
{
    int id = machine.current->id;
    for (const enum word *word = scripts[id]; *word != END; word++) {
        perform(*word, &run.own[id]);
        check_between_calls(word[1] != END || may_keep_entries());
    }
    run.finished[id] = true;
    memory_release(&run.finished[id]);
    unblock_all();
}

static void handler(void)
{
    struct attempt *interrupted = monitor.active[0];
    bool deadline_passed = machine.current->deadline_passed, uses_other = run.uses_other[0];
    run.uses_other[0] = flags & TWO_LOCKS;
    release(acquire(ONLY_TRYING + READ, false, NULL));
    run.uses_other[0] = uses_other;
    machine.current->deadline_passed = deadline_passed;
    monitor.active[0] = interrupted;
}

static void begin(void)
{
    memset(&run, 0, sizeof run);
    setup_restore();
    bystanders_begin(monitor.fair);
    monitor_begin();
    if (flags & (HELD | ABANDONED)) {
        monitor.attempts[0] = (struct attempt){
            .lock = locks[0], .data = run.data, .phase = HOLDING, .began = 1, .entered = 2};
        monitor.count = 1;
        monitor.events = 2;
        run.own[0] = (struct holds){1, {monitor.attempts}};
    }
}

static void end(void)
{
    monitor_end();
    bystanders_end();
    check_idle(locks[0]);
    if (flags & TWO_LOCKS)
        check_idle(locks[1]);
    setup_check_tables();
}

static bool may_freeze(void)
{
    const struct attempt *attempt = monitor.active[0];
    if (!attempt || (flags & FREEZES_ANYWHERE))
        return attempt != NULL;
    if (is_reader(attempt) || attempt->phase != TRYING)
        return false;
    return flags & FREEZES_IN_QUEUE ? !monitor.strict && !attempt->has_mutex
                                    : monitor.fair && !attempt->is_inside;
}

static bool may_thaw(void)
{
    if ((flags & (FREEZES_IN_QUEUE | FREEZES_AT_GATE)) && monitor_only_the_wake_is_missing())
        return true;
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
        NAMED(MUTEX),         NAMED(UPGRADABLE),     NAMED(RESERVED),
        NAMED(SIDE),          NAMED(CLOSED),         {PROMOTABLE, "PROMOTABLE/REVOCABLE"},
        NAMED(DRAINING),      NAMED(SLOTS_OPEN),     NAMED(SLOTS_USED),
        NAMED(SLOTS_OPENING), NAMED(READERS_ASLEEP), NAMED(WRITERS_ASLEEP),
        NAMED(AWAITS_LEAVERS)};
    if (address == &locks[0]->permit) {
        printf("%d", (int32_t)value);
        return;
    }
    if (address != &locks[0]->state && address != &locks[1]->state) {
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

/* ---- Loading ---- */

/* `holds` is how many the thread has to begin with. */
static void parse(const char *text, enum word *script, int holds)
{
    for (int count = 0; *text; count++) {
        size_t length = strcspn(text, " ");
        enum word word = 0;
        while (word < END &&
               (strlen(words[word]) != length || strncmp(words[word], text, length) != 0))
            word++;
        if (word == END || count == MAX_WORDS) {
            fprintf(stderr, "cannot read the scenario from \"%s\"\n", text);
            exit(2);
        }
        holds += adds_hold(word) - (word == UNLOCK);
        hands_over |= word == GIVE || (word == EXIT && holds);
        monitor.in_doubt |= hands_over || word == GATHER || holds > LISTED_HOLDS;
        flags |= word == OTHER ? TWO_LOCKS : 0;
        aborts += word == ABORT;
        *script++ = word;
        text += length + (text[length] == ' ');
    }
    *script = END;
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
    aborts = 0;
    hands_over = false;
    world.handler = flags & SIGNALS ? handler : NULL;
    world.may_freeze =
        flags & (FREEZES_IN_QUEUE | FREEZES_AT_GATE | FREEZES_ANYWHERE) ? may_freeze : NULL;
    monitor = (struct monitor){.fair = fair,
                               .strict = strict,
                               .in_doubt = flags & (SIGNALS | IN_DOUBT),
                               .lacks_places = flags & (TWO_PLACES | NO_PLACES)};
    int first_holds = (flags & FULL_LIST) / ONE_LISTED + !!(flags & (HELD | ABANDONED));
    for (; threads < MAX_SCENARIO_THREADS && scenario->threads[threads]; threads++)
        parse(scenario->threads[threads], scripts[threads], threads ? 0 : first_holds);

    setup_make(flags, threads, locks);
    return &world;
}
