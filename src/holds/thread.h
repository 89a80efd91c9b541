/* What the lock keeps for each thread: a few words of TLS, and a record that outlives it.
 *
 * Records are never unmapped, so any thread may look at one at any time. A thread gets its record
 * when it first needs one, and some time after its exit another thread does.
 */
#ifndef ABORTRW_THREAD_H
#define ABORTRW_THREAD_H

#include "base/state.h"

enum { SLOTS = TABLE_SIZE(8, 3), PLACES = TABLE_SIZE(8, 3), BUILT_IN_NOTES = TABLE_SIZE(8, 4) };

/* Threads are dealt into groups by index. A lock knows which groups use its slots. */
enum { SLOT_GROUPS = TABLE_SIZE(14, 2) };

/* A slot is 0, or a key (slots.h) with these marks. WATCHED: a writer sleeps until it is cleared.
 * ORPHANED: the thread that took it has exited. */
#define WATCHED UINT64_C(1)
#define ORPHANED UINT64_C(2)

/* A thread's read holds on one fair lock, by side (notes.h). */
struct note {
    const struct lock *lock; /* without a tag; it may be gone */
    uint64_t stamp;
    uint32_t holds[2];
};

struct notes {
    struct note *mapped; /* the table, once it has outgrown `built_in` */
    size_t capacity, used;
    uint64_t releases_checked; /* by other threads, when it last dropped stale notes */
    bool some_dropped;
    struct note built_in[BUILT_IN_NOTES];
};

struct record {
    _Alignas(128) _Atomic uint64_t slots[SLOTS]; /* a cache line to themselves */
    _Atomic uint32_t places[PLACES];             /* in turnstiles (turnstile.c) */
    _Atomic uint32_t places_taken;
    uint32_t index;
    uint32_t group;               /* its bit in a stamp's word, once it has used a slot */
    _Atomic uint32_t next_free;   /* index + 1, or 0 */
    struct record *_Atomic spare; /* a further record, for its places alone */
    _Atomic uint32_t tenancy;     /* a number for its thread, or 0 if it has none */
    const uint32_t *_Atomic tenancy_in_tls;
    struct notes notes;
};

struct self {
    struct record *record;
    int32_t shortcut;          /* see below */
    int32_t id;                /* or 0 until asked for */
    bool gets_no_record;       /* it is just getting one */
    uint32_t above_first_slot; /* further holds on the lock that the first slot names */
    uint32_t unnoted;          /* read holds on fair locks that have no note */
    const void *latest;        /* the lock of the newest note, of one hold, or NULL */
    uint64_t latest_stamp;     /* its stamp word, with the side in place of the groups */
};

INTERNAL PER_THREAD struct self self;

/* The caller's record, or NULL if no memory can be had. */
struct record *thread_record(void);

/* A record for nobody in particular, or NULL. */
struct record *record_new(void);

/* The registry, for the next two and for a debugger. Chunks double in size. */
enum { FIRST_CHUNK_BITS = TABLE_SIZE(5, 1), FIRST_CHUNK = 1 << FIRST_CHUNK_BITS };
INTERNAL struct record first_chunk[FIRST_CHUNK];
INTERNAL struct record *_Atomic record_chunks[]; /* from the second on */
INTERNAL _Atomic uint32_t records_made;
struct record *record_past_first_chunk(uint32_t index);

ALWAYS_INLINE uint32_t record_count(void)
{
    return load(&records_made);
}

/* Valid indexes are those below record_count. */
ALWAYS_INLINE struct record *record_at(uint32_t index)
{
    return likely(index < FIRST_CHUNK) ? &first_chunk[index] : record_past_first_chunk(index);
}

/* The kernel's id of the caller. */
static inline int32_t thread_id(void)
{
    if (unlikely(!self.id))
        self.id = (int32_t)platform_thread_id();
    return self.id;
}

/* To be called in the child of a fork, whose thread has a new id. */
void thread_forked(void);

/* `shortcut` lets one comparison tell whether the thread may take it (lock/shortcut.h):
 *
 *   0           it has used no slot lately
 *   USES_SLOTS  it has, but must go the longer way
 *   its group   it may
 *
 * BUSY is added while it uses its notes, or its slots other than by the shortcut. A signal handler
 * that finds this leaves both alone. */
enum { USES_SLOTS = 1, BUSY = INT32_MIN };

ALWAYS_INLINE bool is_busy(void)
{
    return self.shortcut < 0;
}

ALWAYS_INLINE void set_busy(bool busy)
{
    signal_fence();
    self.shortcut = busy ? self.shortcut | BUSY : self.shortcut & ~BUSY;
    signal_fence();
}

#endif
