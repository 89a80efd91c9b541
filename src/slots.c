#include "slots.h"

static bool names(uint64_t slot, uint64_t key)
{
    return (slot & ~(WATCHED | ORPHANED)) == key;
}

_Atomic uint64_t *slots_publish(struct lock *lock, bool *valid)
{
    struct record *record = thread_record();
    if (!record)
        return NULL;
    for (_Atomic uint64_t *slot = record->slots; slot < record->slots + SLOTS; slot++) {
        if (load(slot))
            continue;
        uint64_t stamp = load(&lock->stamp);
        if (!(stamp & self.group))
            set_bits(&lock->stamp, (uint64_t)self.group);
        store(slot, slot_key(lock, stamp));
        *valid = slot_is_valid(lock, stamp);
        return slot;
    }
    return NULL;
}

void slot_withdraw(const struct lock *lock, _Atomic uint64_t *slot)
{
    /* Relaxed: a mark that is missed here costs the writer a nap. */
    if (load_relaxed(slot) & WATCHED) {
        store(slot, 0);
        park_wake(writer_channel(lock));
    } else {
        store_release(slot, 0); /* pairs with the load in search */
    }
}

_Atomic uint64_t *slots_find_own(const struct lock *lock)
{
    if (!self.record)
        return NULL;
    uint64_t key = slot_key(lock, load(&lock->stamp));
    for (_Atomic uint64_t *slot = self.record->slots; slot < self.record->slots + SLOTS; slot++)
        if ((load(slot) & ~WATCHED) == key)
            return slot;
    return NULL;
}

bool slots_pin(struct lock *lock, state_t unless)
{
    state_t state = load(&lock->state);
    do {
        if ((state & unless) || (state & PINS) == PINS)
            return false;
    } while (!compare_exchange(&lock->state, &state, (state & ~SLOTS_OPEN) + ONE_PIN));
    return true;
}

void slots_unpin(struct lock *lock)
{
    fetch_sub(&lock->state, ONE_PIN);
}

enum treatment { LEAVE, WATCH, DISCARD };

/* Returns whether the slot named the lock up to the moment of its treatment. */
static bool treat(_Atomic uint64_t *slot, uint64_t key, enum treatment treatment)
{
    uint64_t value = load(slot);
    while (names(value, key))
        if (treatment == LEAVE ||
            compare_exchange(slot, &value, treatment == WATCH ? value | WATCHED : 0))
            return true;
    return false;
}

/* Treat the slots that name the lock under `stamp`, at most `most` of them, and count them. */
static int32_t search(const struct lock *lock, uint64_t stamp, int32_t most,
                      enum treatment treatment)
{
    uint64_t key = slot_key(lock, stamp);
    uint32_t records = record_count();
    int32_t found = 0;

    for (uint64_t groups = stamp & STAMP_GROUPS; groups; groups &= groups - 1) {
        for (uint32_t i = (uint32_t)__builtin_ctzll(groups); i < records; i += SLOT_GROUPS) {
            _Atomic uint64_t *slots = record_at(i)->slots;
            for (int j = 0; j < SLOTS; j++)
                if (treat(&slots[j], key, treatment) && ++found == most)
                    return found;
        }
    }
    return found;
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
    stamp_anew(lock);
    search(lock, stamp, INT32_MAX, DISCARD);
}

uint32_t slots_search_length(const struct lock *lock)
{
    uint32_t groups = (uint32_t)__builtin_popcountll(load_bits(&lock->stamp, STAMP_GROUPS));
    return groups * ((record_count() + SLOT_GROUPS - 1) / SLOT_GROUPS);
}
