#include "slots.h"

enum { TRIES_TO_OPEN = 3 };

static bool names(uint64_t slot, uint64_t key)
{
    return (slot & ~(WATCHED | ORPHANED)) == key;
}

/* Leaves the stamp's new word in *word. Fails if the stamp has changed. Each retry means that
 * another of the few groups has joined. */
static bool join_group(struct lock *lock, uint64_t *word)
{
    uint32_t group = self.record->group = 1U << GROUPS_SHIFT << self.record->index % SLOT_GROUPS;
    slots_set_shortcut();
    for (uint64_t stamp = stamp_in(*word); stamp_in(*word) == stamp;)
        if ((*word & group) || compare_exchange(&lock->stamp, word, *word | group)) {
            *word |= group;
            return true;
        }
    return false;
}

/* The stamp is read before SLOTS_OPEN, so that a stamp with a group in it implies SLOTS_USED. */
_Atomic uint64_t *slots_publish(struct lock *lock, bool *valid)
{
    uint64_t stamp = load(&lock->stamp);
    if (!load_bits(&lock->state, SLOTS_OPEN) || !stamp)
        return NULL;
    if (!load_relaxed(&settings.slots) || !(self.record || thread_record()))
        return NULL;
    if (!join_group(lock, &stamp))
        return NULL;

    _Atomic uint64_t *first = self.record->slots;
    for (_Atomic uint64_t *slot = first; slot < first + SLOTS; slot++) {
        if (load(slot))
            continue;
        store(slot, slot_key(lock, stamp));
        *valid = slot_is_valid(lock, stamp);
        if (*valid && slot != first)
            slots_count_above_first(lock);
        return slot;
    }
    return NULL;
}

static bool first_slot_names(const struct lock *lock)
{
    return self.record &&
           slot_is_own(load(&self.record->slots[0]), slot_key(lock, load(&lock->stamp)));
}

void slots_count_above_first(const struct lock *lock)
{
    if (first_slot_names(lock)) {
        self.above_first_slot++;
        slots_set_shortcut();
    }
}

bool slots_must_spare_first(const struct lock *lock)
{
    if (!self.above_first_slot || !first_slot_names(lock))
        return false;
    self.above_first_slot--;
    slots_set_shortcut();
    return true;
}

void slot_withdraw(const struct lock *lock, _Atomic uint64_t *slot)
{
    if (slot == self.record->slots && self.above_first_slot) {
        self.above_first_slot = 0;
        slots_set_shortcut();
    }
    /* Relaxed: a mark that is missed here costs the writer a nap. */
    if (load_relaxed(slot) & WATCHED) {
        store(slot, 0);
        park_wake(writer_channel(lock));
    } else {
        store_release(slot, 0); /* pairs with the load in search */
    }
}

_Atomic uint64_t *slots_find_own(const struct lock *lock, bool spare_first)
{
    if (!self.record)
        return NULL;
    uint64_t key = slot_key(lock, load(&lock->stamp));
    for (int i = spare_first; i < SLOTS; i++)
        if (slot_is_own(load(&self.record->slots[i]), key))
            return &self.record->slots[i];
    return NULL;
}

/* The pins are counted beside the state, where there is room for any number. A thread pins, and
 * then clears SLOTS_OPENING; an opener sets that, and then looks for pins. So one sees the other.
 * An opener counts as a pin itself, lest a second one set the bit again. */
void slots_open(struct lock *lock)
{
    if (fetch_add(&lock->flags, ONE_PIN) < ONE_PIN) {
        stamp_once(lock);
        set_bits(&lock->state, SLOTS_OPENING);
        state_t state = load(&lock->state);
        const state_t bars = MUTEX | RESERVED | DRAINING, opened = SLOTS_OPEN | SLOTS_USED;
        int tries = load(&lock->flags) < 2 * ONE_PIN ? TRIES_TO_OPEN : 0;
        while (tries-- > 0 && (state & (bars | SLOTS_OPENING)) == SLOTS_OPENING &&
               !compare_exchange(&lock->state, &state, state | opened))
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

enum treatment { LEAVE, WATCH, DISCARD };

/* Returns whether the slot named the lock up to the moment of its treatment. */
static bool treat(_Atomic uint64_t *slot, uint64_t value, uint64_t key, enum treatment treatment)
{
    while (names(value, key))
        if (treatment == LEAVE ||
            compare_exchange(slot, &value, treatment == WATCH ? value | WATCHED : 0))
            return true;
    return false;
}

/* Treat the slots that name the lock under `stamp`, at most `most` of them, and count them. */
ALWAYS_INLINE int32_t search(const struct lock *lock, uint64_t stamp, int32_t most,
                             enum treatment treatment)
{
    uint64_t key = slot_key(lock, stamp);
    uint32_t records = record_count();
    int32_t found = 0;

    for (uint64_t groups = (stamp & STAMP_GROUPS) >> GROUPS_SHIFT; groups; groups &= groups - 1) {
        for (uint32_t i = (uint32_t)__builtin_ctzll(groups); i < records; i += SLOT_GROUPS) {
            _Atomic uint64_t *slots = record_at(i)->slots;
#pragma GCC unroll 8
            for (int j = 0; j < SLOTS; j++) {
                uint64_t value = load(&slots[j]);
                if (unlikely(value) && treat(&slots[j], value, key, treatment) && ++found == most)
                    return found;
            }
        }
    }
    return found;
}

bool slots_name(const struct lock *lock)
{
    return search(lock, load(&lock->stamp), 1, LEAVE) != 0;
}

int32_t slots_count(struct lock *lock, int32_t debts, struct wait *wait)
{
    bool watch = wait && wait->sleepy;
    int32_t found = search(lock, load(&lock->stamp), debts + 1, watch ? WATCH : LEAVE);
    if (wait)
        wait->may_miss_wake = found > 0;
    return found;
}

/* The new stamp comes first: it turns back a reader whose fresh key is about to be wiped. */
void slots_discard(struct lock *lock)
{
    uint64_t stamp = load(&lock->stamp);
    set_bits(&lock->flags, CHANGED_HANDS); /* no note will match */
    stamp_anew(lock);
    search(lock, stamp, INT32_MAX, DISCARD);
}

uint32_t slots_search_length(const struct lock *lock)
{
    uint32_t groups = (uint32_t)__builtin_popcountll(load_bits(&lock->stamp, STAMP_GROUPS));
    return groups * ((record_count() + SLOT_GROUPS - 1) / SLOT_GROUPS);
}
