/* All notes but the latest stand in a hash table with linear probing, keyed by address alone, so
 * that a new lock at an address takes over the stale note of an old one. */
#include "holds.h"

/* The smallest table that is mapped fills most of a page. */
enum { FIRST_MAPPED_CAPACITY = 128 };

struct table {
    struct note *notes;
    size_t mask;
};

static struct table table_of(struct notes *notes)
{
    if (notes->mapped)
        return (struct table){notes->mapped, notes->capacity - 1};
    return (struct table){notes->built_in, BUILT_IN_NOTES - 1};
}

static size_t home_of(struct table table, const struct lock *lock)
{
    uint64_t hash = (uintptr_t)lock * GOLDEN_RATIO;
    return ((hash ^ hash >> 32) * GOLDEN_RATIO >> 32) & table.mask;
}

/* The note for the address, or the empty one where it belongs. */
static struct note *probe(struct table table, const struct lock *lock)
{
    size_t at = home_of(table, lock);
    while (table.notes[at].lock && table.notes[at].lock != lock)
        at = (at + 1) & table.mask;
    return &table.notes[at];
}

static bool grow(struct notes *notes)
{
    struct table old = table_of(notes);
    size_t capacity = notes->mapped ? 2 * notes->capacity : FIRST_MAPPED_CAPACITY;
    struct table new = {platform_map(capacity * sizeof(struct note)), capacity - 1};
    if (!new.notes)
        return false;
    for (size_t at = 0; at <= old.mask; at++)
        if (old.notes[at].lock)
            *probe(new, old.notes[at].lock) = old.notes[at];
    if (notes->mapped)
        platform_unmap(notes->mapped, notes->capacity * sizeof(struct note));
    notes->mapped = new.notes;
    notes->capacity = capacity;
    return true;
}

/* Close the gap by moving later notes back, so that no probe ends short of them. */
static void erase(struct notes *notes, struct note *note)
{
    struct table table = table_of(notes);
    size_t gap = (size_t)(note - table.notes);
    for (size_t at = (gap + 1) & table.mask; table.notes[at].lock; at = (at + 1) & table.mask) {
        size_t from_home = (at - home_of(table, table.notes[at].lock)) & table.mask;
        if (from_home >= ((at - gap) & table.mask)) {
            table.notes[gap] = table.notes[at];
            gap = at;
        }
    }
    table.notes[gap] = (struct note){0};
    notes->used--;
}

/* Move the latest note into the table. Its lock may be gone, so only its address is used. */
static bool file_latest(struct notes *notes)
{
    struct note *note = probe(table_of(notes), self.latest);
    if (!note->lock) {
        if (4 * (notes->used + 1) > 3 * (table_of(notes).mask + 1)) {
            if (!grow(notes))
                return false;
            note = probe(table_of(notes), self.latest);
        }
        notes->used++;
    }
    if (!note->lock || note->stamp != stamp_in(self.latest_stamp))
        *note = (struct note){.lock = self.latest, .stamp = stamp_in(self.latest_stamp)};
    note->holds[self.latest_stamp & 1]++;
    return true;
}

void holds_note(const struct lock *lock, bool side)
{
    if (self.latest) {
        struct record *record = thread_record();
        if (!record || !file_latest(&record->notes))
            self.unnoted++;
    }
    holds_note_first(lock, side);
}

static struct note *find(const struct lock *lock)
{
    if (!self.record || !self.record->notes.used)
        return NULL;
    struct note *note = probe(table_of(&self.record->notes), lock);
    return note->lock && note->stamp == stamp_in(load(&lock->stamp)) ? note : NULL;
}

bool holds_any(const struct lock *lock)
{
    return (self.latest == lock && holds_latest_has_stamp_of(lock)) || find(lock);
}

bool holds_any_at_address(const struct lock *lock)
{
    return self.latest == lock || (self.record && probe(table_of(&self.record->notes), lock)->lock);
}

bool holds_strike(const struct lock *lock, bool *side)
{
    if (holds_strike_latest(lock)) {
        *side = self.latest_stamp & 1;
        return true;
    }
    struct note *note = find(lock);
    if (!note)
        return false;
    if (!note->holds[*side])
        *side = !*side;
    if (--note->holds[*side] == 0 && !note->holds[!*side])
        erase(&self.record->notes, note);
    return true;
}
