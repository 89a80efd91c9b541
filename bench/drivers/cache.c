/* Threads look up random keys in one cache, and insert those that are missing by upgrading. The
 * cache is a chained hash table that evicts its oldest entry. Every value found is checked.
 *
 *   threads, ms   how many work, and for how long
 *   miss_every    one look-up in so many misses
 *   read_first    if 1, a look-up takes a read hold, and an upgradable hold only after a miss;
 *                 if 0, it takes the upgradable hold at once */
#include "driver.h"

#include <abortrw.h>
#include <stdatomic.h>

/* From whichever lock is preloaded. */
#pragma weak abortrw_uplock
#pragma weak abortrw_upgrade
#pragma weak abortrw_upunlock

enum { CAPACITY = 1000, BUCKET_BITS = 10, ROUNDS_FOR_A_VALUE = 30 };

struct entry {
    uint64_t key, value;
    struct entry *next;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the lock has lines of its own */
static struct {
    APART pthread_rwlock_t lock;
    APART struct entry *buckets[1 << BUCKET_BITS];
    struct entry entries[CAPACITY]; /* a ring, in the order of insertion */
    uint64_t inserts;
} cache = {.lock = PTHREAD_RWLOCK_INITIALIZER};

static int64_t threads = 1, ms = 200, miss_every = 100, read_first = 1;
static atomic_uint_fast64_t all_lookups, all_misses, all_breaches;

static uint64_t value_of(uint64_t key)
{
    return churn(key + 1, ROUNDS_FOR_A_VALUE);
}

/* The link that points to the key's entry, or else the null link at the end of its chain. */
static struct entry **link_to(uint64_t key)
{
    struct entry **link = &cache.buckets[key * GOLDEN_RATIO >> (64 - BUCKET_BITS)];
    while (*link && (*link)->key != key)
        link = &(*link)->next;
    return link;
}

static bool find(uint64_t key, uint64_t *value)
{
    const struct entry *entry = *link_to(key);
    if (entry)
        *value = entry->value;
    return entry;
}

static void insert(uint64_t key, uint64_t value)
{
    struct entry *oldest = &cache.entries[cache.inserts % CAPACITY];
    if (cache.inserts++ >= CAPACITY)
        *link_to(oldest->key) = oldest->next;
    *oldest = (struct entry){.key = key, .value = value};
    *link_to(key) = oldest;
}

static bool find_as_reader(uint64_t key, uint64_t *value)
{
    check(!pthread_rwlock_rdlock(&cache.lock), "rdlock failed");
    bool found = find(key, value);
    check(!pthread_rwlock_unlock(&cache.lock), "unlock failed");
    return found;
}

/* Returns whether it inserted. Readers go on while the value is computed, and since no write can
 * come before the upgrade, the key need not be looked up again. */
static bool find_or_insert(uint64_t key, uint64_t *value)
{
    check(!abortrw_uplock(&cache.lock, NULL, CLOCK_MONOTONIC, NULL), "uplock failed");
    if (find(key, value)) {
        check(!abortrw_upunlock(&cache.lock), "upunlock failed");
        return false;
    }
    uint64_t inserts = cache.inserts;
    *value = value_of(key);
    check(!abortrw_upgrade(&cache.lock, NULL, CLOCK_MONOTONIC, NULL), "upgrade failed");
    if (cache.inserts != inserts)
        all_breaches++;
    insert(key, *value);
    check(!pthread_rwlock_unlock(&cache.lock), "unlock failed");
    return true;
}

static uint64_t loop(uint64_t thread)
{
    /* All keys are equally likely, so the share that does not fit is the share of misses. */
    const uint64_t keys = CAPACITY * miss_every / (miss_every - 1);
    uint64_t x = GOLDEN_RATIO * (thread + 1), lookups = 0, misses = 0, measured = 0;
    for (enum phase phase; (phase = current_phase()) != DONE; lookups++) {
        x = churn(x, 1);
        uint64_t key = below(x, keys), value;
        if (!read_first || !find_as_reader(key, &value))
            misses += find_or_insert(key, &value);
        if (value != value_of(key))
            all_breaches++;
        measured += phase == MEASURING;
    }
    all_lookups += lookups;
    all_misses += misses;
    return measured;
}

/* Inserts that were lost, and entries that their keys do not lead to. */
static uint64_t damage(void)
{
    uint64_t found = cache.inserts != CAPACITY + all_misses;
    for (const struct entry *entry = cache.entries; entry < cache.entries + CAPACITY; entry++)
        found += *link_to(entry->key) != entry || entry->value != value_of(entry->key);
    return found;
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv, (struct setting[]){{"threads", &threads, 1},
                                           {"ms", &ms, 1},
                                           {"miss_every", &miss_every, 2},
                                           {"read_first", &read_first, 0},
                                           {0}});
    check(abortrw_uplock, "glibc's lock cannot be upgraded: preload abortrw, folly or Boost");
    check(miss_every <= CAPACITY, "miss_every: the cache is too small for so few misses");
    for (uint64_t key = 0; key < CAPACITY; key++)
        insert(key, value_of(key));
    run_loops(loop, threads, ms);
    report("misses", (double)all_misses / (double)(all_lookups ? all_lookups : 1));
    report("breaches", (double)(all_breaches + damage()));
    return 0;
}
