#include "lines.h"

#include <assert.h>
#include <string.h>

enum { LINE_SIZE = 64, TABLE_BITS = 13, MOST_LINES = 1 << (TABLE_BITS - 1) };

/* A core's stores and prefetches that may be under way at once. */
enum { FETCHES = 4 };

struct core_set {
    uint64_t words[MAX_CORES / 64];
};

struct request {
    struct request *next;
    struct line *line;
    int core;
    bool writes;
    picos_t takes, arrives; /* when others lose the line, and when the core can use it */
};

struct line {
    uintptr_t number;
    struct core_set holders;
    bool is_own;  /* of its one holder */
    bool written; /* by that holder */
    bool is_watched;
    struct core_set watchers;
    struct request *first, *last; /* those that have yet to take it */
    picos_t free_at;
};

static struct cache {
    picos_t stores_done, fetches_done;
    long transfers;
    unsigned fetches_made;
    struct request miss, fetches[FETCHES];
} caches[MAX_CORES];

static struct line lines[MOST_LINES], *table[1 << TABLE_BITS];
static int line_count;

static bool has(const struct core_set *set, int core)
{
    return set->words[core / 64] >> core % 64 & 1;
}

static void add(struct core_set *set, int core)
{
    set->words[core / 64] |= UINT64_C(1) << core % 64;
}

static picos_t later(picos_t a, picos_t b)
{
    return a > b ? a : b;
}

void lines_reset(void)
{
    memset(caches, 0, sizeof caches);
    memset((void *)table, 0, sizeof table);
    line_count = 0;
}

/* ---- Transfers ---- */

static void hand_over(struct line *line, const struct request *request)
{
    line->is_own = request->writes || (line->written && costs.migrates);
    line->written = request->writes;
    if (line->is_own)
        line->holders = (struct core_set){0};
    add(&line->holders, request->core);
}

/* A line is brought up to date only when it is looked at. */
static struct line *settled(struct line *line)
{
    for (; line->first && line->first->takes <= core_time(); line->first = line->first->next)
        hand_over(line, line->first);
    return line;
}

static struct line *find_line(const volatile void *address)
{
    uintptr_t number = (uintptr_t)address / LINE_SIZE;
    size_t place = number * GOLDEN_RATIO >> (64 - TABLE_BITS);
    while (table[place] && table[place]->number != number)
        place = (place + 1) % (1 << TABLE_BITS);
    if (!table[place]) {
        assert(line_count < MOST_LINES);
        table[place] = &lines[line_count++];
        *table[place] = (struct line){.number = number};
    }
    return table[place];
}

static struct line *line_at(const volatile void *address)
{
    return settled(find_line(address));
}

/* A request that overlaps with another was in effect made earlier. */
static void ask(struct request *request, struct line *line, bool writes, bool overlaps)
{
    picos_t transfer = about(costs.transfer);
    picos_t head_start = overlaps ? transfer * (100 - PERCENT_IN_A_SEARCH) / 100 : 0;
    picos_t start = later(core_time() - head_start, line->free_at);

    line->free_at = start + transfer;
    *request = (struct request){.line = line,
                                .core = this_core(),
                                .writes = writes,
                                .takes = start + transfer * PERCENT_KEPT / 100,
                                .arrives = line->free_at};
    *(line->first ? &line->last->next : &line->first) = request;
    line->last = request;
    caches[this_core()].transfers++;
}

/* Nobody else can get at the line between `takes` and `arrives`, so the access may act at once. */
static void await(const struct request *request)
{
    core_spend_until(request->takes);
    core_await_turn();
    settled(request->line);
    core_spend_until(request->arrives);
}

static struct request *fetch_under_way(const struct line *line)
{
    struct cache *cache = &caches[this_core()];
    for (int i = 0; i < FETCHES && cache->fetches_done > core_time(); i++)
        if (cache->fetches[i].line == line && cache->fetches[i].arrives > core_time())
            return &cache->fetches[i];
    return NULL;
}

static bool owns(const struct line *line)
{
    return line->is_own && has(&line->holders, this_core());
}

/* Have the line become the core's own. Returns the request, or NULL if it is already. */
static struct request *fetch(struct line *line)
{
    struct cache *cache = &caches[this_core()];
    struct request *request = fetch_under_way(line);
    if (request || owns(line))
        return request;
    request = &cache->fetches[cache->fetches_made++ % FETCHES];
    if (request->line) {
        core_spend_until(request->arrives);
        core_await_turn();
        settled(request->line);
    }
    ask(request, line, true, false);
    cache->fetches_done = later(cache->fetches_done, request->arrives);
    return request;
}

/* ---- Spinning ---- */

void line_await_write(const volatile void *address)
{
    struct line *line = line_at(address);
    line->is_watched = true;
    add(&line->watchers, this_core());
    core_suspend(NEVER);
}

static void resume_watchers(struct line *line)
{
    if (!line->is_watched)
        return;
    for (int core = 0; core < machine.thread_count; core++)
        if (has(&line->watchers, core))
            core_resume(core, core_time());
    line->watchers = (struct core_set){0};
    line->is_watched = false;
}

/* ---- Accesses ---- */

bool line_is_at_hand(const volatile void *address, bool writes)
{
    const struct line *line = find_line(address);
    return !line->first && has(&line->holders, this_core()) && (line->is_own || !writes);
}

bool line_load(const volatile void *address, bool searching)
{
    struct line *line = line_at(address);
    struct request *request = fetch_under_way(line);
    bool hits = has(&line->holders, this_core()) && !(request && request->takes <= core_time());
    if (!hits && !request)
        ask(request = &caches[this_core()].miss, line, false, searching);
    if (!hits)
        await(request);
    core_spend(HIT);
    return !hits;
}

void line_locked(const volatile void *address)
{
    lines_drain();
    struct line *line = line_at(address);
    struct request *request = fetch(line);
    if (request)
        await(request);
    line->written = true;
    resume_watchers(line);
    core_spend(LOCKED);
}

/* The machine's memory changes at once. So that others see that no sooner than they would, they
 * lose their copies at once too, and queue behind the store. */
void line_store(const volatile void *address)
{
    struct cache *cache = &caches[this_core()];
    struct line *line = line_at(address);
    struct request *request = fetch(line);
    if (request) {
        bool has_copy = has(&line->holders, this_core());
        line->holders = (struct core_set){0};
        if (has_copy)
            add(&line->holders, this_core());
        cache->stores_done = later(cache->stores_done, request->arrives);
    } else {
        line->written = true;
    }
    resume_watchers(line);
    core_spend(HIT);
}

void line_prefetch(const volatile void *address)
{
    fetch(line_at(address));
    core_spend(HIT);
}

void lines_drain(void)
{
    if (caches[this_core()].stores_done <= core_time())
        return;
    core_spend_until(caches[this_core()].stores_done);
    core_await_turn();
}

long lines_transfers(void)
{
    return caches[this_core()].transfers;
}
