/* An entry's version is odd while it is being written. Every store to an entry is a release that
 * pairs with the acquire of the same field, so a reader that finds the version unchanged afterwards
 * has read what belongs to that version. Nobody waits or retries. */
#include "trails.h"

#include "frames.h"
#include "walk/loader.h"
#include "walk/probe.h"

enum { SET_BITS = 10, WAYS = 8 };

struct entry {
    _Alignas(64) _Atomic uint32_t version;
    _Atomic uint16_t place;
    _Atomic uint8_t length;
    _Atomic bool needs_probes;
    _Atomic uintptr_t depth, caller, thread;
    _Atomic uint64_t module_key;
    _Atomic uint64_t steps[TRAIL_WORDS]; /* see step_at */
};

static struct entry (*sets)[WAYS];

/* Its address tells a thread's stack from an earlier one that lay in the same memory. */
static PER_THREAD uint8_t next_to_evict;

bool trails_prepare(void)
{
    sets = platform_map(sizeof *sets << SET_BITS);
    return sets != NULL;
}

static struct entry *set_for(struct trailhead head)
{
    return sets[(head.depth ^ head.caller << 24) * GOLDEN_RATIO >> (64 - SET_BITS)];
}

/* The word at so many words from `depth`, above 16 bits for that number. As for a walk, it may be
 * one that AddressSanitizer guards. */
__attribute__((no_sanitize("address"))) static inline uint64_t step_at(uintptr_t depth,
                                                                       uint16_t offset)
{
    return ((const uintptr_t *)as_pointer(depth))[offset] << 16 | offset;
}

ALWAYS_INLINE bool stack_matches(const struct entry *entry, uint32_t version, uintptr_t depth,
                                 bool with_probes)
{
    uintptr_t readable_page = depth / SMALLEST_PAGE;
    const _Atomic uint64_t *end = entry->steps + load_acquire(&entry->length);
    for (const _Atomic uint64_t *next = entry->steps; next != end; next++) {
        uint64_t step = load_acquire(next);
        if (unlikely(load_acquire(&entry->version) != version))
            return false;
        uintptr_t address = depth + (uint16_t)step * sizeof address;
        if (with_probes && address / SMALLEST_PAGE != readable_page) {
            if (!probe_is_readable(address))
                return false;
            readable_page = address / SMALLEST_PAGE;
        }
        if (step_at(depth, (uint16_t)step) != step)
            return false;
    }
    return true;
}

static bool module_matches(uintptr_t caller, uint64_t key)
{
    struct module module;
    return loader_find(caller - 1, ADDRESS_IN_USE, &module) && frames_module_key(&module) == key;
}

/* Without `care` it calls nothing, and passes over the trails that need some. */
ALWAYS_INLINE int follow(const struct entry *entry, struct trailhead head, bool care)
{
    uint32_t version = load_acquire(&entry->version);
    if (version % 2 || load_acquire(&entry->depth) != head.depth ||
        load_acquire(&entry->caller) != head.caller ||
        load_acquire(&entry->thread) != (uintptr_t)&next_to_evict)
        return NO_TRAIL;
    bool needs_probes = load_acquire(&entry->needs_probes);
    uint64_t key = load_acquire(&entry->module_key);
    if ((needs_probes || key) != care ||
        !stack_matches(entry, version, head.depth, care && needs_probes))
        return NO_TRAIL;
    int place = load_acquire(&entry->place);
    return (!key || module_matches(head.caller, key)) && load(&entry->version) == version
               ? place
               : NO_TRAIL;
}

ALWAYS_INLINE int follow_any(struct trailhead head, bool care)
{
    const struct entry *set = set_for(head);
    for (const struct entry *entry = set; entry != set + WAYS; entry++) {
        int place = follow(entry, head, care);
        if (likely(place != NO_TRAIL))
            return place;
    }
    return NO_TRAIL;
}

__attribute__((noinline)) static int follow_with_care(struct trailhead head)
{
    return follow_any(head, true);
}

int trails_follow(struct trailhead head)
{
    int place = follow_any(head, false);
    return likely(place != NO_TRAIL) ? place : follow_with_care(head);
}

static struct entry *entry_to_fill(struct entry *set)
{
    for (int way = 0; way < WAYS; way++)
        if (!load(&set[way].version))
            return &set[way];
    return &set[next_to_evict++ % WAYS];
}

void trails_leave(struct trailhead head, const struct trail *trail)
{
    struct entry *entry = entry_to_fill(set_for(head));
    uint32_t version = load(&entry->version);
    if (version % 2 || !compare_exchange(&entry->version, &version, version + 1))
        return;
    store_release(&entry->place, trail->place);
    store_release(&entry->length, trail->length);
    store_release(&entry->needs_probes, trail->needs_probes);
    store_release(&entry->depth, head.depth);
    store_release(&entry->caller, head.caller);
    store_release(&entry->thread, (uintptr_t)&next_to_evict);
    store_release(&entry->module_key, trail->module_key);
    for (unsigned i = 0; i < trail->length; i++)
        store_release(&entry->steps[i], step_at(head.depth, trail->offsets[i]));
    store_release(&entry->version, version + 2);
}
