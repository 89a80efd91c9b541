/* All notes but the latest stand in a hash table with linear probing, keyed by address alone, so
 * that a new lock at an address takes over the stale note of an old one. */
#include "notes.h"

/* The smallest table that is mapped fills most of a page. */
enum { FIRST_MAPPED_CAPACITY = TABLE_SIZE(128, 8) };

/* Only a table larger than this has to be in proportion to the thread's holds. */
enum { MODEST_CAPACITY = TABLE_SIZE(8192, 16) };

static PER_PROCESS _Alignas(64) _Atomic uint64_t unnoted_releases;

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

static bool resize(struct notes *notes, size_t capacity)
{
    struct table old = table_of(notes);
    struct table new = {platform_map(capacity * sizeof(struct note)), capacity - 1};
    if (!new.notes)
        return false;
    for (size_t at = 0; at <= old.mask; at++)
        if (old.notes[at].lock)
            *probe(new, old.notes[at].lock) = old.notes[at];

    /* A child that is forked meanwhile will one day unmap whatever the record names. */
    notes->mapped = NULL;
    signal_fence();
    notes->capacity = capacity;
    signal_fence();
    notes->mapped = new.notes;
    if (old.notes != notes->built_in)
        platform_unmap(old.notes, (old.mask + 1) * sizeof(struct note));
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

/* Whether the lock has gone, has a new stamp, or has seen a hold change hands. The kernel can
 * compare a word of it without a fault. */
static bool may_be_stale(const struct note *note)
{
    if (platform_word_is_gone((const char *)&note->lock->stamp + sizeof(uint32_t),
                              (uint32_t)(note->stamp >> 32)))
        return true;
    for (uint32_t kind = 0; kind <= KIND_FAIR; kind++)
        if (!platform_word_is_gone(&note->lock->flags, kind | CHANGED_HANDS))
            return true;
    return false;
}

/* A thread that hands its holds to others never strikes out their notes. */
static void drop_stale_notes(struct notes *notes)
{
    for (struct note *note = notes->mapped; note < notes->mapped + notes->capacity; note++)
        while (note->lock && may_be_stale(note)) {
            erase(notes, note);
            notes->some_dropped = true;
        }
}

static bool make_room(struct notes *notes)
{
    /* That takes system calls, so only if a good part of the notes may have gone stale. */
    uint64_t releases = load(&unnoted_releases);
    if (notes->capacity >= MODEST_CAPACITY &&
        releases - notes->releases_checked > notes->used / 4) {
        notes->releases_checked = releases;
        drop_stale_notes(notes);
    }
    size_t capacity = FIRST_MAPPED_CAPACITY;
    while (capacity < 2 * notes->used)
        capacity *= 2;
    return capacity == notes->capacity || resize(notes, capacity);
}

/* Move the latest note into the table. Its lock may be gone, so only its address is used. */
static bool file_latest(struct notes *notes)
{
    struct note *note = probe(table_of(notes), self.latest);
    if (!note->lock) {
        if (4 * (notes->used + 1) > 3 * (table_of(notes).mask + 1)) {
            if (!make_room(notes))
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

void notes_add(const struct lock *lock, bool side)
{
    if (self.latest) {
        struct record *record = thread_record();
        if (!record || !file_latest(&record->notes))
            self.unnoted++;
    }
    notes_add_first(lock, side);
}

void notes_miss_one(void)
{
    fetch_add(&unnoted_releases, 1);
    if (self.unnoted)
        self.unnoted--;
}

static struct note *find(const struct lock *lock)
{
    if (!self.record || !self.record->notes.used)
        return NULL;
    struct note *note = probe(table_of(&self.record->notes), untagged(lock));
    return note->lock && note->stamp == stamp_in(load(&lock->stamp)) ? note : NULL;
}

bool notes_name(const struct lock *lock)
{
    return (self.latest == untagged(lock) && notes_latest_has_stamp_of(lock)) || find(lock);
}

bool notes_may_have_named(const struct lock *lock)
{
    struct notes *notes = self.record ? &self.record->notes : NULL;
    return self.latest == untagged(lock) ||
           (notes && (notes->some_dropped || probe(table_of(notes), untagged(lock))->lock));
}

static void erase_and_shrink(struct notes *notes, struct note *note)
{
    erase(notes, note);
    if (notes->capacity > MODEST_CAPACITY && notes->used == notes->capacity / 16)
        resize(notes, notes->capacity / 4);
}

bool notes_strike(const struct lock *lock, bool *side)
{
    if (notes_strike_latest(lock)) {
        *side = self.latest_stamp & 1;
        return true;
    }
    struct note *note = find(lock);
    if (!note)
        return false;
    if (!note->holds[*side])
        *side = !*side;
    if (--note->holds[*side] == 0 && !note->holds[!*side])
        erase_and_shrink(&self.record->notes, note);
    return true;
}
