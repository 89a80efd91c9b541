/* Give each thread a record in the file. */
#ifndef ABORTRW_STATS_RECORDS_H
#define ABORTRW_STATS_RECORDS_H

#include "store.h"

/* In a page that the kernel clears in a child, so that even a fork that runs no handlers is noticed
 * before it writes to its parent's records. */
struct own_process {
    _Atomic uint32_t number; /* or 0 until a thread has claimed a record */
    _Atomic uint32_t pid;    /* or 0 if unknown */
};

/* How often the thread takes holds (pace.h). Or it is BUSY changing its record or its tallies,
 * which a lock call in a signal handler must then leave alone. */
enum own_state { LOW_PACE, BRISK_PACE, HIGH_PACE, BUSY };

/* What the thread knows of itself. */
struct own_record {
    enum own_state state;
    struct stats_hold *top; /* the last hold that it lists, or the entry before the first */
    uint64_t clock_ns;      /* the latest time that it has read */
    struct stats_thread *record;
    uint32_t process; /* when the record was claimed */
    uint32_t unlisted;
    uint32_t index, tid;
    uint32_t calls_to_claim; /* before the next attempt */
};

INTERNAL struct own_process *own_process;
INTERNAL PER_THREAD struct own_record own;

/* False if there is no memory. */
bool records_prepare(void);

/* For the child of a fork, which goes on in the same file with records of its own. Returns whether
 * the kernel has cleared the pages that it was asked to. */
bool records_after_fork(void);

/* Whether the thread last claimed a record in another process. Relaxed: only a fork changes the
 * number once it is set. */
ALWAYS_INLINE bool has_forked(void)
{
    return own.process != load_relaxed(&own_process->number);
}

ALWAYS_INLINE bool has_record(void)
{
    return own.record && !has_forked();
}

/* The number of the caller's process in this file. */
uint32_t records_process(void);

/* Become BUSY, and return what to give to records_leave. Returns BUSY in a signal handler that
 * finds the thread so, and records_leave then changes nothing. */
ALWAYS_INLINE enum own_state records_enter(void)
{
    enum own_state state = own.state;
    own.state = BUSY;
    signal_fence();
    return state;
}

ALWAYS_INLINE void records_leave(enum own_state state)
{
    signal_fence();
    own.state = state;
}

struct stats_thread *records_claim(void);

/* NULL if the file has no room. */
ALWAYS_INLINE struct stats_thread *own_record(void)
{
    return likely(has_record()) ? own.record : records_claim();
}

ALWAYS_INLINE struct stats_thread *record_of_thread(unsigned index)
{
    return table_entry(STATS_THREAD_TABLE, index);
}

#endif
