/* Tell a starved writer from one that only waits long. A waiting writer puts up a notice, and a
 * reader that gets the lock at once looks for it. So the evidence is written by readers, and is
 * there even if the writer never returns. A lock has one notice at most, which is shared with other
 * locks: a writer that finds it taken goes unwatched. */
#ifndef ABORTRW_STATS_STARVATION_H
#define ABORTRW_STATS_STARVATION_H

#include "base/platform.h"

enum { STARVATION_NOTICE_BITS = 6 };

struct starvation_notice {
    _Alignas(64) _Atomic uint64_t lock; /* 0 if free */
    _Atomic uint64_t since_ns;          /* 0 until the writer has filled it in */
};

INTERNAL struct starvation_notice starvation_notices[1 << STARVATION_NOTICE_BITS];

static inline struct starvation_notice *starvation_notice_for(uint64_t lock)
{
    return &starvation_notices[lock * GOLDEN_RATIO >> (64 - STARVATION_NOTICE_BITS)];
}

/* Since when a writer has waited for the lock, or 0. */
static inline uint64_t starvation_writer_since(uint64_t lock)
{
    struct starvation_notice *notice = starvation_notice_for(lock);
    return notice->lock == lock ? notice->since_ns : 0;
}

/* Put up the notice. False if it is taken. */
bool starvation_watch(uint64_t lock, uint64_t now_ns);

/* Take it down. If the thread waits for this lock again before `resume_before_ns`, as a writer
 * with a short timeout does, that counts as the same wait. */
void starvation_unwatch(uint64_t lock, uint64_t resume_before_ns);

/* How long a writer that is being passed has been starved, or 0 if it is too early to say. */
uint64_t starvation_measure(uint64_t since_ns, uint64_t now_ns);

/* The waiters are not in the child. */
void starvation_after_fork(void);

#endif
