/* One lock: its 56 bytes, and the meaning of each bit.
 *
 * All zeros is a free lock, and an idle lock points to nothing, so it may be copied or dropped.
 * The two engines share the variables that play the same part in both papers, and with them the
 * uncontended paths (lock.h).
 *
 *   MUTEX CLOSED  and      The lock is
 *     0     0     -        free, or read-held if it has readers or a slot names it
 *     0     0     FLAG     fair: the same, and readers remain for whom a writer gave up waiting
 *     1     0     -        the same, and a writer waits for reader slots, at step 7 or stepped back
 *     1     1     no owner waited for by a writer inside the engine
 *     1     1     owner    write-held; any counted readers are waiting
 *
 * The next owner may free the lock at once. So a thread's last access to it is the one that lets
 * the next owner in, and waking names the lock by its address only (park.h).
 */
#ifndef ABORTRW_STATE_H
#define ABORTRW_STATE_H

#include "platform.h"

typedef uint64_t state_t;
#define STATE_BIT(position) ((state_t)1 << (position))

/* The writers' mutex. MUTEX: a writer has it. RESERVED: only the head of the turnstile may take
 * it. Only the mutex's holder changes SIDE, CLOSED and PROMOTABLE. */
#define MUTEX STATE_BIT(0)
#define RESERVED STATE_BIT(1)

/* The side that an arriving reader joins: Zheng's D, Liu's X.1. */
#define SIDE STATE_BIT(2)
/* Only the other side may enter. Zheng's Gate is SIDE xor CLOSED. Liu's G is the other side if
 * CLOSED, and SIDE + 2 if not. */
#define CLOSED STATE_BIT(3)
/* Reader priority: a writer is between steps w2 and w7, so that X and Permit have a meaning. */
#define PROMOTABLE STATE_BIT(4)
/* Fair: Liu's Flag. */
#define FLAG STATE_BIT(5)

/* Readers may take slots. Set with SLOTS_USED, by an operation that leaves no MUTEX, FLAG or pin.
 */
#define SLOTS_OPEN STATE_BIT(6)
/* Slots may name this lock. Cleared only under the sole hold, and with a new stamp. */
#define SLOTS_USED STATE_BIT(7)

/* Opening the gate must wake readers. They set it, and the opener clears it. */
#define READERS_ASLEEP STATE_BIT(8)
/* Releasing the mutex must wake the head of the turnstile, which sets and clears it. */
#define HEAD_ASLEEP STATE_BIT(9)

/* One bit, a meaning for each engine. Reader priority: a promoted writer sleeps until LEAVERS is
 * 0. Fair: since the last writer, a read hold was released without a note of it (holds.h), so
 * that other notes may be stale. */
#define AWAITS_LEAVERS STATE_BIT(10)
#define NOTES_UNSURE STATE_BIT(10)

/* The policy, chosen at first use and kept for life. */
#define DECIDED STATE_BIT(11)
#define FAIR STATE_BIT(12)

/* A writer has entered during this lap of PASSAGES (warmth.h). */
#define WRITTEN STATE_BIT(13)

/* Threads that are looking through the slots without the mutex, and keep them closed. */
#define ONE_PIN STATE_BIT(14)
#define PINS (7 * ONE_PIN)

/* Reader priority: readers that have left C to run Promote, and still touch the lock. */
#define ONE_LEAVER STATE_BIT(17)
#define LEAVERS (0x7ff * ONE_LEAVER)

/* Readers that hold the lock or wait in the engine: Zheng's C, Liu's X.2. It is signed: a hold in
 * a slot that another thread releases is subtracted here, as a debt (slots.h). */
#define READERS_SHIFT 28
#define READERS_BITS 30
#define ONE_READER STATE_BIT(READERS_SHIFT)
#define READERS (STATE_BIT(READERS_SHIFT + READERS_BITS) - ONE_READER)
/* glibc's limit. Threads that are about to be refused may overshoot it. */
#define MAX_READERS ((1 << 28) - 1)
#define READERS_OUT_OF_RANGE ((MAX_READERS + 1) * ONE_READER)
#define READERS_NEGATIVE STATE_BIT(READERS_SHIFT + READERS_BITS - 1)

/* Entries of either kind, modulo 64. Only a guide to tuning, so a borrow from it does no harm. */
#define PASSAGES_SHIFT 58
#define LAP 64
#define ONE_PASSAGE STATE_BIT(PASSAGES_SHIFT)

struct lock {
    _Atomic state_t state;
    _Atomic uint64_t stamp; /* tells this lock from earlier ones at its address (slots.h) */
    union {
        _Atomic uint64_t x;           /* reader priority: X */
        _Atomic int32_t newcomers[2]; /* fair: holders on each side that came during step 7 */
    };
    _Atomic uint32_t owner;  /* the write holder's thread id, or 0; where glibc has it too */
    int process_shared;      /* glibc's __shared, 0 in every lock of ours */
    _Atomic uint64_t tail;   /* the turnstile's last place */
    _Atomic uint32_t queued; /* writers in the turnstile */
    union {
        _Atomic uint32_t permit; /* reader priority: Permit */
        _Atomic int32_t y;       /* fair: Y */
    };
    unsigned kind; /* glibc's __flags */
    /* Padding to glibc, so an initializer may leave garbage here. Cleared on setting DECIDED. */
    _Atomic uint16_t label;
    _Atomic uint16_t warmth;
};

static inline int32_t readers_in(state_t state)
{
    return (int32_t)((int64_t)(state << (64 - PASSAGES_SHIFT)) >> (64 - READERS_BITS));
}

static inline bool side_of(state_t state)
{
    return (state & SIDE) != 0;
}

/* Count the caller as a reader: Zheng's steps r1 and r2, Liu's step 1. Returns the new state. */
ALWAYS_INLINE state_t reader_arrives(struct lock *lock)
{
    return fetch_add(&lock->state, ONE_READER + ONE_PASSAGE) + ONE_READER + ONE_PASSAGE;
}

/* The same, provided that the state is still *state. Leaves the new or the found state there. */
static inline bool reader_arrives_if(struct lock *lock, state_t *state)
{
    if (!compare_exchange(&lock->state, state, *state + ONE_READER + ONE_PASSAGE))
        return false;
    *state += ONE_READER + ONE_PASSAGE;
    return true;
}

/* The state once a writer has closed the gate: Zheng's steps w3 and w4, Liu's 8 and 9. With no
 * readers, every other step of either entry section changes nothing that anyone could see. */
static inline state_t closed_by_writer(state_t state)
{
    return ((state ^ SIDE) | MUTEX | CLOSED | WRITTEN) + ONE_PASSAGE;
}

/* Where threads sleep. Each lock has three channels, named by addresses inside it. */
static inline const void *readers_channel(const struct lock *lock)
{
    return &lock->state;
}

static inline const void *head_channel(const struct lock *lock)
{
    return &lock->tail;
}

/* For the one writer that has the mutex. */
static inline const void *writer_channel(const struct lock *lock)
{
    return &lock->owner;
}

#endif
