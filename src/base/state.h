/* One lock: its 56 bytes, and the meaning of each bit. lock/lock.h tells how they work together,
 * and has the table of states.
 *
 * All zeros is a free lock, and an idle lock points to nothing, so it may be copied or dropped.
 * The two engines share the variables that play the same part in both papers.
 */
#ifndef ABORTRW_STATE_H
#define ABORTRW_STATE_H

#include "platform.h"

typedef uint64_t state_t;
#define STATE_BIT(position) ((state_t)1 << (position))

/* The writers' mutex (mutex/mutex.h). MUTEX: a writer has it. RESERVED: the last release kept it
 * for a sleeper that has waited too long. Only a release changes RESERVED. */
#define MUTEX STATE_BIT(0)
#define RESERVED STATE_BIT(1)
/* With MUTEX: its holder only reads for now, so readers need not make way (lock/upgrade.h). */
#define UPGRADABLE STATE_BIT(16)

/* The side that an arriving reader joins: Zheng's D, Liu's X.1. Only the mutex's holder flips it.
 */
#define SIDE STATE_BIT(2)
/* The gate is closed: only readers of the other side may enter. Zheng's Gate is SIDE xor CLOSED.
 * Liu's G is the other side if CLOSED, and SIDE + 2 if not. */
#define CLOSED STATE_BIT(3)
/* One bit, with a meaning for each engine. Reader priority: a writer is between steps w2 and w7, so
 * readers must heed X and Permit. Fair: a writer has closed the gate and has yet to enter, so a
 * reader may still open the gate again. */
#define PROMOTABLE STATE_BIT(4)
#define REVOCABLE STATE_BIT(4)
/* Fair: readers for which a writer waits, or waited, have yet to leave. Liu's Flag is DRAINING xor
 * CLOSED. */
#define DRAINING STATE_BIT(5)

/* Readers may take slots (holds/slots.h). Set with SLOTS_USED, and only by an operation that leaves
 * neither DRAINING nor a writer with the mutex. */
#define SLOTS_OPEN STATE_BIT(6)
/* Slots may hold this lock. To both engines this bit is one reader, which stands for them all. */
#define SLOTS_USED STATE_BIT(7)
/* A reader is about to open the slots. Whoever pins them clears this, to stop it. */
#define SLOTS_OPENING STATE_BIT(8)

/* Whom to wake. Sleepers set these, and a waker clears them. Opening the gate wakes all readers,
 * and releasing the mutex wakes one writer. */
#define READERS_ASLEEP STATE_BIT(9)
#define WRITERS_ASLEEP STATE_BIT(10)

/* The policy and the order, chosen at first use and kept for life. Until then the other bits mean
 * nothing, and may be as glibc left them. */
#define DECIDED STATE_BIT(11)
#define FAIR STATE_BIT(12)
#define STRICT STATE_BIT(13)

/* A writer has entered during this lap of PASSAGES (lock/bias.h). */
#define WRITTEN STATE_BIT(14)

/* Reader priority: a promoted writer sleeps until LEAVERS is 0. */
#define AWAITS_LEAVERS STATE_BIT(15)

/* Reader priority: readers that have left C to run Promote, and still touch the lock. */
#define ONE_LEAVER STATE_BIT(17)
#define LEAVERS (0x7ff * ONE_LEAVER)

/* Readers that hold the lock or wait in the engine: Zheng's C, Liu's X.2. It is signed: a hold in
 * a slot that another thread releases is subtracted here, as a debt (holds/debts.h). */
#define READERS_SHIFT 28
#define READERS_BITS 30
#define ONE_READER STATE_BIT(READERS_SHIFT)
#define READERS (STATE_BIT(READERS_SHIFT + READERS_BITS) - ONE_READER)
/* glibc's limit. Threads that are about to be refused may overshoot it. */
#define MAX_READERS ((1 << 28) - 1)
/* Set in a count that has overshot, and in one that is negative. */
#define READERS_OUT_OF_RANGE ((MAX_READERS + 1) * ONE_READER)
#define READERS_NEGATIVE STATE_BIT(READERS_SHIFT + READERS_BITS - 1)

/* Entries of readers and turns of writers, modulo 64. Only a guide to tuning and to whether a
 * waiter is being passed, so a borrow from it does no harm. */
#define PASSAGES_SHIFT 58
#define ONE_PASSAGE STATE_BIT(PASSAGES_SHIFT)
#define PASSAGES (-ONE_PASSAGE)

/* Fair: Y is minus the number of readers that the writer waits for, and the reader that brings it
 * to 0 wakes the writer. After an abort it stays below 0 until those readers have left. Two large
 * shares are subtracted to keep it from reaching 0 early:
 *
 *   WRITER_SHARE  from step 8 to step 10, until the writer has counted the readers
 *   SLOTS_SHARE   from step 10, until the slots are empty
 *
 * The readers' part stays within MAX_READERS either way, so with the shares three times that apart,
 * Y's value tells which it includes. */
enum { SLOTS_SHARE = 3 * (MAX_READERS + 1), WRITER_SHARE = 2 * SLOTS_SHARE };

/* What `flags` holds. */
enum {
    /* glibc's kind of lock. */
    KIND = 3,
    /* The lock was made by abortrw_init, so KIND only stands for its policy. */
    POLICY_GIVEN = 0x20,
    /* Fair: its holders have been seen to wait for held-back readers (lock/patience.h). */
    READERS_DEPEND = 0x40,
    /* Threads' lists of holds may be wrong about this lock, because a hold was taken or released
     * unlisted, or the slots were discarded. The next write unlock clears this. Only the fair
     * policy heeds it. */
    LISTS_IN_DOUBT = 0x80,
    /* From here up: how many threads are keeping the slots closed (holds/slots.h). */
    ONE_PIN = 0x100,
};

/* glibc's PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP: the program itself asks for fairness. */
enum { KIND_FAIR = 2 };

struct lock {
    _Atomic state_t state;
    _Atomic uint64_t stamp; /* tells this lock from earlier ones at its address */
    union {
        _Atomic uint64_t x;           /* reader priority: X */
        _Atomic int32_t newcomers[2]; /* fair: holders that came after a writer's abort */
    };
    /* The write holder's thread id, where glibc has it too; or minus the upgradable reader's; or a
     * notice, while a fair writer waits for readers (lock/patience.h); or else 0. */
    _Atomic int32_t owner;
    int process_shared; /* glibc's __shared, 0 in every lock of ours */
    union {
        _Atomic uint64_t tail;             /* strict order: the turnstile's last place */
        struct {                           /* otherwise: */
            _Atomic uint32_t first_wait;   /* since when the first in the queue has waited */
            _Atomic uint32_t staying_away; /* how many threads are (waiting/backoff.c) */
        };
    };
    _Atomic uint32_t in_turnstile; /* the number of writers in it */
    union {
        _Atomic uint32_t permit; /* reader priority: Permit */
        _Atomic int32_t y;       /* fair: Y */
    };
    _Atomic uint32_t flags; /* glibc's __flags */
    /* Padding to glibc, so an initializer may leave garbage here. Cleared on setting DECIDED. */
    _Atomic uint16_t label; /* the statistics' number for the lock */
    _Atomic uint16_t bias;  /* lock/bias.c */
};

static inline int32_t readers_in(state_t state)
{
    return (int32_t)((int64_t)(state << (64 - PASSAGES_SHIFT)) >> (64 - READERS_BITS));
}

static inline bool side_of(state_t state)
{
    return (state & SIDE) != 0;
}

/* Whether the mutex is taken, and not for an upgradable read. */
static inline bool writer_has_mutex(state_t state)
{
    return (state & (MUTEX | UPGRADABLE)) == MUTEX;
}

/* The kernel's thread ids have no more bits than this. */
enum { THREAD_ID_BITS = 22 };

/* Whether this value of `owner` is a notice. Those are lower than minus any thread's id. */
static inline bool is_notice(int32_t owner)
{
    return owner < -(1 << THREAD_ID_BITS);
}

static inline bool chose_fairness(const struct lock *lock)
{
    return load_bits(&lock->flags, KIND) == KIND_FAIR;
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

/* What a writer inside the engine adds to the state, to leave this side and count its passage. */
static inline state_t side_flipped(bool side)
{
    return (side ? -SIDE : SIDE) + ONE_PASSAGE;
}

/* Where threads park (waiting/park.h). The channels are named by addresses inside the lock. */
static inline const void *readers_channel(const struct lock *lock)
{
    return &lock->state;
}

/* For writers that want the mutex, and for those of them that have been passed over. */
static inline const void *queue_channel(const struct lock *lock)
{
    return &lock->tail;
}

static inline const void *front_channel(const struct lock *lock)
{
    return &lock->in_turnstile;
}

/* For the one writer that has the mutex. */
static inline const void *writer_channel(const struct lock *lock)
{
    return &lock->owner;
}

#endif
