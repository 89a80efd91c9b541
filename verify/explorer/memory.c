#include "memory.h"

#include "choices.h"

#include <assert.h>

enum { LOCATIONS = 1024, MAX_STORES = MAX_STEPS + 2 * LOCATIONS, NOT_YET = INT16_MAX };

/* A number of accesses for each thread. */
struct clock {
    int16_t of[MAX_SEARCH_THREADS];
};

/* What happens before some point: each thread's atomic accesses up to a count, and a set of
 * accesses to guarded data. */
struct view {
    struct clock clock;
    uint64_t guarded;
};

struct store {
    struct store *previous;
    uint64_t value;        /* once overwritten; until then it is in memory */
    struct view released;  /* what an acquire of it learns */
    struct clock causes;   /* of its writing */
    struct clock seen_at;  /* each thread's first access that wrote or read it */
    bool seen_in_order;    /* by a sequentially consistent access */
    bool written_in_order; /* by one */
    int number;            /* in the modification order */
};

static struct location {
    const volatile void *address;
    struct store *newest;
    uint64_t run;        /* the entry is empty in any other */
    struct clock causes; /* of all accesses to it */
} locations[LOCATIONS];

static struct store stores[MAX_STORES];
static uint64_t run;

static struct model {
    int stale_left, stores, locations, guarded_accesses;
    bool any_stale;
    int *purse;
    struct view views[MAX_SEARCH_THREADS];
    /* The accesses that would happen before the thread's next if each load synchronized with its
     * store, and each store with all earlier accesses to its address; and those as they stood at
     * its last acquire or sequentially consistent access. */
    struct clock causes[MAX_SEARCH_THREADS], ordered[MAX_SEARCH_THREADS];
    uint64_t sources[MAX_SEARCH_THREADS]; /* a hash of which stores the thread read and wrote */
    uint64_t released;                    /* a hash of the guarded accesses that each newest has */
} model;

void memory_begin(int stale_loads, int *purse)
{
    run++;
    model = (struct model){.stale_left = stale_loads, .purse = purse};
}

static struct view *own_view(void)
{
    return &model.views[machine.current->id];
}

static void join_clocks(struct clock *clock, struct clock other)
{
    for (int id = 0; id < MAX_SEARCH_THREADS; id++)
        clock->of[id] = (int16_t)(clock->of[id] > other.of[id] ? clock->of[id] : other.of[id]);
}

static void join(struct view *view, struct view other)
{
    join_clocks(&view->clock, other.clock);
    view->guarded |= other.guarded;
}

static struct store *new_store(struct store *previous)
{
    assert(model.stores < MAX_STORES);
    struct store *store = &stores[model.stores++];
    *store = (struct store){.previous = previous, .number = previous ? previous->number + 1 : 0};
    for (int id = 0; id < MAX_SEARCH_THREADS; id++)
        store->seen_at.of[id] = NOT_YET;
    return store;
}

static struct location *location_of(const volatile void *address)
{
    size_t at = ((uintptr_t)address * GOLDEN_RATIO >> 32) % LOCATIONS;
    while (locations[at].run == run && locations[at].address != address)
        at = (at + 1) % LOCATIONS;
    if (locations[at].run != run) {
        model.locations++;
        assert(model.locations < LOCATIONS);
        locations[at] =
            (struct location){.address = address, .newest = new_store(NULL), .run = run};
    }
    return &locations[at];
}

static void see(struct location *location, struct store *store, enum order order)
{
    int id = machine.current->id;
    int16_t now = ++own_view()->clock.of[id];
    if (store->seen_at.of[id] == NOT_YET)
        store->seen_at.of[id] = now;
    store->seen_in_order |= order == SEQ_CST;
    model.sources[id] = mix(model.sources[id], (uint64_t)store->number);

    model.causes[id].of[id] = now;
    join_clocks(&model.causes[id], store->causes);
    join_clocks(&location->causes, model.causes[id]);
    if (order & ACQUIRE)
        model.ordered[id] = model.causes[id];
}

static void read_from(struct location *location, struct store *store, enum order order)
{
    see(location, store, order);
    if (order & ACQUIRE)
        join(own_view(), store->released);
}

static uint64_t hash_of_released(const struct location *location)
{
    uint64_t guarded = location->newest->released.guarded;
    return guarded ? mix((uintptr_t)location->address * GOLDEN_RATIO, guarded) : 0;
}

/* Only a read-modify-write continues a release sequence. C11 also lets a plain store of the
 * releasing thread do so, which C++20 has withdrawn. */
static void write_to(struct location *location, enum order order, bool modifies)
{
    struct store *old = location->newest, *new = new_store(old);
    if (modifies && (order & ACQUIRE))
        join(own_view(), old->released);
    new->causes = location->causes;
    see(location, new, order);
    new->causes = location->causes;
    new->written_in_order = order == SEQ_CST;
    if (modifies)
        new->released = old->released;
    if (order & RELEASE)
        join(&new->released, *own_view());
    model.released ^= hash_of_released(location);
    location->newest = new;
    model.released ^= hash_of_released(location);
}

static bool is_seen_within(const struct store *store, const struct clock *clock)
{
    bool seen = false;
    for (int id = 0; id < MAX_SEARCH_THREADS; id++)
        seen |= store->seen_at.of[id] <= clock->of[id];
    return seen;
}

/* A sequentially consistent load may take effect ahead of its thread's relaxed accesses, and so
 * miss a store that only those have followed. Two such loads could each come before the other. */
static bool overtakes_relaxed(const struct store *store)
{
    int id = machine.current->id;
    return !model.any_stale && is_seen_within(store, &model.causes[id]) &&
           !is_seen_within(store, &model.ordered[id]);
}

static bool hides_earlier(const struct store *store, enum order order)
{
    return !store->previous || is_seen_within(store, &own_view()->clock) ||
           (order == SEQ_CST && store->seen_in_order && !overtakes_relaxed(store));
}

static bool may_miss(const struct store *store, enum order order)
{
    return !hides_earlier(store, order) &&
           (!store->written_in_order || !model.purse || *model.purse > 0);
}

static struct store *choose_source(struct store *newest, enum order order)
{
    int count = 1;
    for (const struct store *store = newest; may_miss(store, order); store = store->previous)
        count++;
    struct store *source = newest;
    bool pays = false;
    for (int age = choose(count, true); age > 0; age--) {
        pays |= source->written_in_order;
        source = source->previous;
    }
    if (model.purse)
        *model.purse -= pays;
    return source;
}

static void apply_load(struct step *step, struct location *location)
{
    struct store *newest = location->newest;
    struct store *source = model.stale_left ? choose_source(newest, step->site->order) : newest;
    step->stale = source != newest;
    if (step->stale) {
        model.stale_left--;
        model.any_stale = true;
        step->before = step->after = source->value;
    }
    read_from(location, source, step->site->order);
}

void memory_apply(struct step *step)
{
    struct location *location = location_of(step->address);
    if (step->site->action == LOAD) {
        apply_load(step, location);
    } else if (step->failed) {
        read_from(location, location->newest, step->site->order);
    } else {
        location->newest->value = step->before;
        write_to(location, step->site->order, !is_store(step->site->action));
    }
}

/* While a load may yet be stale, `sources` fixes the whole graph of the execution, and with it all
 * of this file's state. After that only the newest stores are read, and the clocks play no part. */
uint64_t memory_hash(void)
{
    uint64_t hash = mix(model.released, (uint64_t)model.stale_left);
    for (int id = 0; id < machine.thread_count; id++)
        hash = mix(hash, model.views[id].guarded + (model.stale_left ? model.sources[id] : 0));
    return hash;
}

void memory_release(const void *address)
{
    write_to(location_of(address), RELEASE, true);
}

void memory_acquire(const void *address)
{
    struct location *location = location_of(address);
    read_from(location, location->newest, ACQUIRE);
}

bool guarded_races(const struct guarded *data, bool writes)
{
    return ((data->writes | (writes ? data->reads : 0)) & ~own_view()->guarded) != 0;
}

void guarded_finish(struct guarded *data, bool writes)
{
    assert(model.guarded_accesses < 64);
    uint64_t access = UINT64_C(1) << model.guarded_accesses++;
    *(writes ? &data->writes : &data->reads) |= access;
    own_view()->guarded |= access;
}
