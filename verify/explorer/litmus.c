/* Run each litmus test under every schedule, to check the memory model and the search's pruning. */
#include "litmus.h"

#include "search.h"

#include <stdio.h>

enum { UNBOUNDED = 60, NEVER_STORED = 99 };

static const struct litmus *test;
static PER_PROCESS _Atomic uint32_t variables[LITMUS_VARIABLES];

static struct run {
    struct guarded data;
    bool strayed, uses_data, raced;
    uint64_t seen; /* a hash of what each access found */
} run;

/* The outcomes of a search, as a set. */
static struct outcomes {
    bool has_the_one;
    int count;
    uint64_t list[1024];
} outcomes;

static bool prunes;

static void begin(void)
{
    run = (struct run){0};
}

static void touch_data(bool writes)
{
    yield();
    run.uses_data = true;
    run.raced |= guarded_races(&run.data, writes);
    guarded_finish(&run.data, writes);
}

/* Returns what it found. */
static uint64_t perform(const struct access *access)
{
    static const enum action actions[] = {
        [SEES] = LOAD, [STORES] = STORE, [ADDS_TO] = ADD, [FAILS_CAS_AT] = COMPARE_EXCHANGE};
    if (access->deed >= READS_DATA) {
        touch_data(access->deed == WRITES_DATA);
        return access->value;
    }
    struct site site = {actions[access->deed], sizeof *variables, "", "", "", 1, access->order};
    uint64_t operand = access->deed == STORES    ? access->value
                       : access->deed == ADDS_TO ? 1
                                                 : UINT32_MAX;
    uint64_t found = machine_access(&site, &variables[access->variable], operand, NEVER_STORED);
    return access->deed == STORES ? access->value : found;
}

static void body(void)
{
    int id = machine.current->id;
    for (int at = 0; at < LITMUS_LENGTH && test->threads[id][at].deed != NOTHING; at++) {
        uint64_t found = perform(&test->threads[id][at]);
        run.seen ^= mix(mix(mix(0, (uint64_t)id), (uint64_t)at), found);
        if (found != test->threads[id][at].value) {
            run.strayed = true;
            return;
        }
    }
}

static void end(void)
{
    uint64_t outcome = run.seen + run.raced;
    outcomes.has_the_one |= !run.strayed && run.raced == run.uses_data;
    for (int i = 0; i < outcomes.count; i++)
        if (outcomes.list[i] == outcome)
            return;
    outcomes.list[outcomes.count++] = outcome;
}

/* If no two states are alike, none is pruned. */
static uint64_t hash(void)
{
    static uint64_t states;
    return prunes ? mix(mix(run.data.reads, run.data.writes), run.raced) : ++states;
}

/* Returns the number of outcomes, or 0 after a crash. */
static int search(int stale_loads, bool with_pruning)
{
    static const struct world world = {.begin = begin, .body = body, .end = end, .hash = hash};
    int threads = 0;
    while (threads < LITMUS_THREADS && test->threads[threads][0].deed != NOTHING)
        threads++;
    search_prepare("");
    machine_reset(threads);
    machine_save();
    prunes = with_pruning;
    outcomes = (struct outcomes){0};
    return search_all(&world, (struct bounds){UNBOUNDED, stale_loads, false}) ? outcomes.count : 0;
}

static bool pruning_loses_nothing(int stale_loads)
{
    int all = search(stale_loads, false);
    return all && search(stale_loads, true) == all;
}

static bool passes(void)
{
    static const char *const verdicts[] = {"allowed", "forbidden", "left out"};
    const char *fault = NULL;
    if (!pruning_loses_nothing(0) || !pruning_loses_nothing(1) || !pruning_loses_nothing(UNBOUNDED))
        fault = "pruning loses an outcome";
    else if (outcomes.has_the_one != (test->verdict == ALLOWED))
        fault = outcomes.has_the_one ? "the outcome occurs" : "the outcome never occurs";
    if (fault)
        printf("FAILURE: %s: %s\n", test->name, fault);
    else
        printf("ok   %-48s %s\n", test->name, verdicts[test->verdict]);
    return !fault;
}

int main(void)
{
    int passed = 0;
    for (test = litmus_tests; test->name; test++)
        passed += passes();
    int failed = (int)(test - litmus_tests) - passed;
    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}
