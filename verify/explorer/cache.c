#include "cache.h"

#include "base/state.h"

#include <assert.h>
#include <string.h>

enum { TABLE_BITS = 16, TABLE_SIZE = 1 << TABLE_BITS, LINE = 64 };

static const state_t variables[] = {
    MUTEX,      RESERVED,       SIDE,           CLOSED,         PROMOTABLE, DRAINING, SLOTS_OPEN,
    SLOTS_USED, READERS_ASLEEP, WRITERS_ASLEEP, AWAITS_LEAVERS, DECIDED,    FAIR,     STRICT,
    WRITTEN,    SLOTS_OPENING,  LEAVERS,        READERS,        PASSAGES};

enum { VARIABLES = sizeof variables / sizeof *variables };

/* Who has a copy, under one model. */
struct copies {
    int count;
    uint64_t cached_by[MAX_THREADS / 64];
};

/* A variable or a line. */
struct unit {
    uint64_t key;
    struct copies smart, conservative;
};

static struct table {
    struct unit units[TABLE_SIZE];
    uint32_t used[TABLE_SIZE / 2];
    int used_count;
} words, lines;

static struct unit in_state_word[VARIABLES];
static const volatile void *state_word;

static void empty(struct table *table)
{
    while (table->used_count > 0)
        table->units[table->used[--table->used_count]] = (struct unit){0};
}

void cache_reset(const volatile void *state)
{
    state_word = state;
    memset(in_state_word, 0, sizeof in_state_word);
    empty(&words);
    empty(&lines);
}

static struct unit *unit_for(struct table *table, uint64_t key)
{
    uint32_t at = (uint32_t)(key * GOLDEN_RATIO >> (64 - TABLE_BITS));
    while (table->units[at].key && table->units[at].key != key)
        at = (at + 1) % TABLE_SIZE;
    if (!table->units[at].key) {
        assert(table->used_count < TABLE_SIZE / 2);
        table->used[table->used_count++] = at;
        table->units[at].key = key;
    }
    return &table->units[at];
}

static inline bool is_remote(struct copies *copies, bool writes)
{
    unsigned id = (unsigned)machine.current->id;
    uint64_t bit = UINT64_C(1) << id % 64;
    if ((copies->cached_by[id / 64] & bit) && (!writes || copies->count == 1))
        return false;
    if (writes)
        *copies = (struct copies){0};
    copies->count++;
    copies->cached_by[id / 64] |= bit;
    return true;
}

/* Returns a bit for the smart model, and above it one for the conservative model. */
static inline unsigned touch(struct unit *unit, bool writes, bool fails)
{
    return (unsigned)is_remote(&unit->smart, writes) |
           (unsigned)is_remote(&unit->conservative, writes || fails) << 1;
}

/* A load reads the variables that it asks for. Any other step reads them all, and writes those that
 * it changes, or all if it is a failure that counts as a write. */
static unsigned touch_variables(const struct step *step, bool fails)
{
    state_t read = step->site->action == LOAD ? step->operand : ~(state_t)0;
    state_t changed = step->before ^ step->after;
    unsigned remote = 0;
    for (int i = 0; i < VARIABLES; i++)
        if (read & variables[i])
            remote |= touch(&in_state_word[i], (changed & variables[i]) != 0, fails);
    return remote;
}

unsigned cache_apply(const struct step *step)
{
    enum action action = step->site->action;
    if (action > FUTEX_WAIT)
        return 0;
    bool fails = action == COMPARE_EXCHANGE && step->failed;
    bool writes = action != LOAD && action != FUTEX_WAIT && !fails;
    uintptr_t address = (uintptr_t)step->address;
    unsigned variable = step->address == state_word
                            ? touch_variables(step, fails)
                            : touch(unit_for(&words, address), writes, fails);
    unsigned line = touch(unit_for(&lines, address / LINE), writes, fails);
    return variable << SMART_VARIABLE | line << SMART_LINE;
}
