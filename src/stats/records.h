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

struct own_record {
    struct stats_thread *record;
    uint32_t index;
    uint32_t process, tid;   /* when the record was claimed */
    uint32_t calls_to_claim; /* before the next attempt; not 0 during one */
};

INTERNAL struct own_process *own_process;
INTERNAL PER_THREAD struct own_record own;

/* False if there is no memory. */
bool records_prepare(void);

/* For the child of a fork, which goes on in the same file with records of its own. Returns whether
 * the kernel has cleared the pages that it was asked to. */
bool records_after_fork(void);

struct stats_thread *records_claim(void);

/* Relaxed: only a fork changes the number once it is set. */
ALWAYS_INLINE bool has_record(void)
{
    return own.record && own.process == load_relaxed(&own_process->number);
}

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
