#include "memo.h"

#include "base/platform.h"

enum { INDEX_BITS = 11, PROBES = 4 };
enum { FREE, BEING_WRITTEN }; /* no call has these addresses */

static struct entry {
    _Atomic uintptr_t call; /* set after the rules */
    struct rules rules;
} entries[(1 << INDEX_BITS) + PROBES];

static struct entry *first_for(uintptr_t call)
{
    return &entries[call * GOLDEN_RATIO >> (64 - INDEX_BITS)];
}

bool memo_find(uintptr_t call, struct rules *rules)
{
    struct entry *first = first_for(call);
    for (struct entry *entry = first; entry < first + PROBES; entry++)
        if (load(&entry->call) == call) {
            *rules = entry->rules;
            return true;
        }
    return false;
}

void memo_add(uintptr_t call, const struct rules *rules)
{
    struct entry *first = first_for(call);
    for (struct entry *entry = first; entry < first + PROBES; entry++) {
        uintptr_t found = load(&entry->call);
        if (found == FREE && compare_exchange(&entry->call, &found, BEING_WRITTEN)) {
            entry->rules = *rules;
            store(&entry->call, call);
            return;
        }
    }
}
