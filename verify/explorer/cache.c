#include "cache.h"

#include "base/state.h"

#include <assert.h>
#include <string.h>

enum { TABLE_SIZE = 1 << 16, LINE = 64 };

static const state_t variables[] = {MUTEX,          RESERVED,       SIDE,           CLOSED,
                                    PROMOTABLE,     DRAINING,       SLOTS_OPEN,     SLOTS_USED,
                                    READERS_ASLEEP, WRITERS_PARKED, WRITERS_QUEUED, AWAITS_LEAVERS,
                                    DECIDED,        FAIR,           STRICT,         WRITTEN,
                                    SLOTS_OPENING,  LEAVERS,        READERS,        PASSAGES};

struct unit {
    uint64_t key;
    int copies;
    uint64_t cached_by[MAX_THREADS / 64];
};

static struct unit table[MODELS][TABLE_SIZE];
static uint32_t used[MODELS][TABLE_SIZE];
static int used_count[MODELS];
static const volatile void *state_word;

void cache_reset(const volatile void *state)
{
    state_word = state;
    for (int model = 0; model < MODELS; model++)
        while (used_count[model] > 0)
            table[model][used[model][--used_count[model]]] = (struct unit){0};
}

static struct unit *unit_for(enum model model, uint64_t key)
{
    uint32_t at = (uint32_t)mix(0, key) % TABLE_SIZE;
    while (table[model][at].key && table[model][at].key != key)
        at = (at + 1) % TABLE_SIZE;
    if (!table[model][at].key) {
        assert(used_count[model] < TABLE_SIZE / 2);
        used[model][used_count[model]++] = at;
        table[model][at].key = key;
    }
    return &table[model][at];
}

static bool touch(struct unit *unit, bool writes)
{
    int id = machine.current->id;
    uint64_t bit = UINT64_C(1) << id % 64;
    bool cached = unit->cached_by[id / 64] & bit;
    bool remote = !cached || (writes && unit->copies > 1);
    if (writes && remote)
        memset(unit->cached_by, 0, sizeof unit->cached_by);
    unit->copies = writes ? 1 : unit->copies + !cached;
    unit->cached_by[id / 64] |= bit;
    return remote;
}

/* A load reads the variables that it asks for. Any other step reads them all, and writes those that
 * it changes, or all if it is a failure that counts as a write. */
static bool touch_variables(enum model model, const struct step *step, bool writes)
{
    bool remote = false;
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        bool changes = (step->before ^ step->after) & variables[i];
        if (step->site->action != LOAD || (step->operand & variables[i]))
            remote |= touch(unit_for(model, i + 1), writes && (changes || step->failed));
    }
    return remote;
}

bool cache_apply(enum model model, const struct step *step)
{
    enum action action = step->site->action;
    if (action > FUTEX_WAIT)
        return false;
    bool smart = model == SMART_VARIABLE || model == SMART_LINE;
    bool writes = action != LOAD && action != FUTEX_WAIT && !(step->failed && smart);
    if (model == SMART_LINE || model == CONSERVATIVE_LINE)
        return touch(unit_for(model, (uintptr_t)step->address / LINE), writes);
    if (step->address == state_word)
        return touch_variables(model, step, writes);
    return touch(unit_for(model, (uintptr_t)step->address), writes);
}
