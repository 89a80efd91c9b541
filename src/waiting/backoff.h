/* The lock's only spinning loop. Nothing in it bears on correctness.
 *
 * A waiter looks at the lock after growing pauses, for about as long as a sleep would cost. If
 * that keeps failing, the holder may be waiting for this very core, and the thread spins ever more
 * rarely.
 *
 * Each look takes the lock's cache line from the holder. Where holds are shorter than such a
 * transfer, one thread alone gets more done than two that take turns, and a crowd of waiters slows
 * any holder down. So a thread that keeps meeting others at the lock stays away for a while. The
 * lock counts those that do, and each stays away for one turn for each of them. They then come back
 * one a turn, and whoever next finds the lock taken leaves, so every thread gets its share.
 *
 * A thread that only comes now and then never stays away.
 */
#ifndef ABORTRW_BACKOFF_H
#define ABORTRW_BACKOFF_H

#include "wait.h"

/* Where the waiter stands. Only a newcomer may stay away, since nobody waits for it. */
enum position {
    NEWCOMER,      /* it has just found the lock taken; never in strict order */
    BEFORE_ENGINE, /* it has the mutex, and readers are holding back for it, so it spins briefly */
    IN_LINE,       /* it has been woken, or it waits in an engine or in the turnstile */
};

/* One spin. back_off shows how it is used. Where nanoseconds count, callers write that loop out. */
struct backoff {
    struct lock *lock;
    struct limit *limit;
    enum position position;
    int quick_looks; /* that are left */
    int round;       /* of the growing pauses; the first one sets the fields below */
    int absences;
    int losses_left; /* times that others may enter before the waiter stays away, or -1 for any */
    nanos_t spent, budget;
    state_t passages; /* the lock's, at the last look */
};

/* What the thread has learnt, of whichever locks it waited for. A signal handler may garble it. */
struct past {
    nanos_t conflict_ended; /* on the spin clock */
    nanos_t transfer;       /* a running mean of the time that a look at a busy lock takes */
    uint32_t conflicts;     /* since it last ran for a good while without one */
    uint16_t vain;          /* doubles with each spin in vain, and shrinks with each success */
    uint16_t skips_left;    /* how many spins it is to skip after the last one in vain */
    uint8_t quick_spins;    /* how many more may begin with quick looks before a look is timed */
    bool was_close;         /* its last conflict followed the one before closely */
};

INTERNAL PER_THREAD struct past past;

/* Between cores that share a cache a look costs the holder little, and most holds end sooner than a
 * waiter could read a clock. So there a spin begins with looks in quick succession. */
enum { QUICK_LOOKS = 16 };

ALWAYS_INLINE void backoff_begin(struct backoff *backoff, struct lock *lock, struct limit *limit,
                                 enum position position)
{
    backoff->lock = lock;
    backoff->limit = limit;
    backoff->position = position;
    backoff->quick_looks = past.quick_spins ? QUICK_LOOKS : 0;
    backoff->round = 0;
    past.quick_spins -= past.quick_spins != 0;
    if (limit)
        limit_begins_wait(limit);
}

bool backoff_pause_longer(struct backoff *backoff);

/* How many pause instructions come before each quick look. A look takes the lock's cache line from
 * the holder, which must fetch it again to upgrade or unlock. In the benchmark, threads that all
 * take upgradable holds gained a third by looking less often, but writers among readers lost. */
enum pace { USUAL_PACE = 1, UPLOCK_PACE = 6 };

/* Returns false, without a pause, once it is time to stop spinning. */
ALWAYS_INLINE bool backoff_pause_at(struct backoff *backoff, enum pace pace)
{
    if (unlikely(backoff->quick_looks-- <= 0))
        return backoff_pause_longer(backoff);
    for (int i = 0; i < (int)pace; i++)
        platform_relax();
    return true;
}

ALWAYS_INLINE bool backoff_pause(struct backoff *backoff)
{
    return backoff_pause_at(backoff, USUAL_PACE);
}

/* To be called when a look has found what the waiter wants. Returns true. */
ALWAYS_INLINE bool backoff_succeeded(void)
{
    past.vain = (uint16_t)(past.vain * 7 / 8);
    return true;
}

/* To be called after a sleep, which is no time without conflicts. */
static inline void backoff_after_sleep(void)
{
    past.conflict_ended = platform_spin_clock();
}

/* Returns whether the wait's condition came true. */
bool back_off(struct wait *wait, struct limit *limit, enum position position);

/* Whether many of the caller's recent spins were in vain. */
bool waits_have_been_long(void);

#endif
