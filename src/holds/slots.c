#include "slots.h"

#include "base/settings.h"
#include "waiting/park.h"

/* A thread that is preempted inside a hold keeps its line, so few processors need many lines too.
 */
enum { FEWEST_LINES = TABLE_SIZE(128, MOST_LINES), LINES_PER_PROCESSOR = 4 };

enum { TRIES_FOR_SLOT = 3, TRIES_TO_OPEN = 3 };

PER_PROCESS struct slot_line slot_table[MOST_LINES];
static PER_PROCESS _Atomic uint32_t table_lines = FEWEST_LINES;

/* Lines are dealt out in turn, so a search can stop at the last one that has been dealt. */
static PER_PROCESS _Atomic uint64_t lines_dealt;

static PER_THREAD struct slot_line *own_line;

void slots_size_table(uint32_t processors)
{
    uint32_t lines = LINES_PER_PROCESSOR * processors;
    if (lines > FEWEST_LINES)
        store(&table_lines, lines < MOST_LINES ? lines : MOST_LINES);
}

static uint32_t lines_in_use(void)
{
    uint64_t dealt = load(&lines_dealt);
    uint32_t lines = dealt > FEWEST_LINES ? load(&table_lines) : FEWEST_LINES;
    return dealt < lines ? (uint32_t)dealt : lines;
}

/* ---- Taking and leaving ---- */

/* Entry i of every list normally takes slot i of a line. Two threads that share a line then soon
 * collide, and one moves away. The last try takes any slot, in case a program has leaked so many
 * holds that slot i is taken in every line. */
static void choose_slot(struct hold *entry, bool moves, bool is_last_try)
{
    uint64_t index = (uint64_t)(entry - self.holds);
    if (moves || !own_line) {
        uint64_t turn = fetch_add(&lines_dealt, 1);
        own_line = &slot_table[turn % load(&table_lines)];
        index = is_last_try ? (turn * GOLDEN_RATIO >> 32) % SLOTS_IN_LINE : index;
    }
    entry->slot = &own_line->slots[index];
    entry->group = 1U << GROUPS_SHIFT << (own_line - slot_table) % SLOT_GROUPS;
}

/* Leaves the stamp's new word in *word. Fails if the stamp has changed. Each retry means that
 * another of the few groups has joined. */
static bool join_group(struct lock *lock, uint32_t group, uint64_t *word)
{
    for (uint64_t stamp = stamp_in(*word); stamp_in(*word) == stamp;)
        if ((*word & group) || compare_exchange(&lock->stamp, word, *word | group)) {
            *word |= group;
            return true;
        }
    return false;
}

enum slot_result slot_take(struct lock *lock, struct hold *entry)
{
    uint64_t word = load(&lock->stamp);
    if (!load_relaxed(&settings.slots))
        return NO_SLOT;
    for (int tries = 1; tries <= TRIES_FOR_SLOT; tries++) {
        uint64_t empty = 0;
        if (tries > 1 || !entry->group)
            choose_slot(entry, tries > 1, tries == TRIES_FOR_SLOT);
        if (load(entry->slot))
            continue;
        if (!join_group(lock, entry->group, &word))
            break;
        if (compare_exchange(entry->slot, &empty, lock_key(lock, word))) {
            entry->key = lock_key(lock, word);
            return slot_is_valid(lock, word) ? VALID_SLOT : INVALID_SLOT;
        }
    }
    return NO_SLOT;
}

/* A discarded slot may be another lock's by now, so a plain store will not do. */
void slot_withdraw(const struct lock *lock, struct hold *entry)
{
    uint64_t key = entry->key;
    entry->key = NO_KEY;
    compare_exchange(entry->slot, &key, 0);
    park_wake(writer_channel(lock));
}

/* ---- Opening and closing ---- */

/* The pins are counted beside the state, where there is room for any number. A thread pins, and
 * then clears SLOTS_OPENING; an opener sets that, and then looks for pins. So one sees the other.
 * An opener counts as a pin itself, or a second one could set the bit again. */
void slots_open(struct lock *lock)
{
    if (fetch_add(&lock->flags, ONE_PIN) < ONE_PIN) {
        stamp_once(lock);
        set_bits(&lock->state, SLOTS_OPENING);
        state_t state = load(&lock->state);
        int tries = load(&lock->flags) < 2 * ONE_PIN ? TRIES_TO_OPEN : 0;
        while (tries-- > 0 && !writer_has_mutex(state) &&
               (state & (DRAINING | SLOTS_OPENING)) == SLOTS_OPENING &&
               !compare_exchange(&lock->state, &state, state | SLOTS_OPEN | SLOTS_USED))
            continue;
        clear_bits(&lock->state, SLOTS_OPENING);
    }
    slots_unpin(lock);
}

state_t slots_pin(struct lock *lock)
{
    fetch_add(&lock->flags, ONE_PIN);
    state_t state = load(&lock->state);
    if (state & (SLOTS_OPEN | SLOTS_OPENING))
        clear_bits(&lock->state, SLOTS_OPEN | SLOTS_OPENING);
    return state;
}

void slots_unpin(struct lock *lock)
{
    fetch_sub(&lock->flags, ONE_PIN);
}

/* ---- Searching ---- */

/* Count the slots that have the lock's key under this stamp, up to `most` + 1, and clear them if it
 * `discards`. */
ALWAYS_INLINE int32_t search(const struct lock *lock, uint64_t word, int32_t most, bool discards)
{
    uint64_t key = lock_key(lock, word);
    uint32_t lines = lines_in_use();
    int32_t found = 0;

    for (uint64_t groups = (word & STAMP_GROUPS) >> GROUPS_SHIFT; groups; groups &= groups - 1) {
        for (uint32_t i = (uint32_t)__builtin_ctzll(groups); i < lines; i += SLOT_GROUPS) {
#pragma GCC unroll 8
            for (int j = 0; j < SLOTS_IN_LINE; j++) {
                uint64_t value = load(&slot_table[i].slots[j]);
                if (likely(value != key))
                    continue;
                if (discards)
                    compare_exchange(&slot_table[i].slots[j], &value, 0);
                if (found++ == most)
                    return found;
            }
        }
    }
    return found;
}

int32_t slots_count(const struct lock *lock, int32_t most)
{
    return search(lock, load(&lock->stamp), most, false);
}

/* The stamp changes first. A reader whose fresh key is about to be cleared then finds its slot
 * invalid, and a thread that still lists one of these slots no longer takes it for its own. */
void slots_discard(struct lock *lock)
{
    uint64_t word = load(&lock->stamp);
    set_bits(&lock->flags, LISTS_IN_DOUBT); /* no entry of any list will match */
    stamp_anew(lock);
    search(lock, word, MAX_READERS, true);
}

/* __builtin_popcountll would call libgcc, which may lack the marks for branch protection. */
uint32_t slots_search_length(const struct lock *lock)
{
    uint32_t groups = 0;
    for (uint64_t bits = load_bits(&lock->stamp, STAMP_GROUPS); bits; bits &= bits - 1)
        groups++;
    return groups * ((lines_in_use() + SLOT_GROUPS - 1) / SLOT_GROUPS);
}
