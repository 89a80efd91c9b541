/* The C11 memory model, for a search: which stores a load may return, and what happens before what.
 *
 * A load may return any store to its address that is not hidden from it. A store is hidden once
 * a later one has been written or read by an access that happens before the load or, for a
 * sequentially consistent load, by any sequentially consistent access. A load that returns another
 * store than the newest is stale.
 *
 * The order in which the steps run serves as both the modification order and the order of the
 * sequentially consistent accesses, except that a run's first stale load may come ahead of its
 * thread's relaxed accesses. No load returns a store that has yet to run. litmus_tests.c shows what
 * that leaves out. A futex call orders nothing.
 */
#ifndef MEMORY_H
#define MEMORY_H

#include "machine.h"

enum { MAX_SEARCH_THREADS = 8, MAX_STEPS = 30000 };

/* Begin a run, in which so many loads may be stale. All that is in memory happens before it.
 * Unless `purse` is NULL, a load that misses a sequentially consistent store must take 1 from it.
 */
void memory_begin(int stale_loads, int *purse);

/* As machine.model. */
void memory_apply(struct step *step);

/* Of all that can still matter, beyond the newest values. */
uint64_t memory_hash(void);

/* For a world's own hand-overs, which are no steps: all that came before a release of the address
 * happens before all that follows a later acquire of it. */
void memory_release(const void *address);
void memory_acquire(const void *address);

/* Data that is not atomic, as the sets of its finished reads and writes. All zeros is untouched. */
struct guarded {
    uint64_t reads, writes;
};

/* Whether an access that the current thread begins now races with a finished one. */
bool guarded_races(const struct guarded *data, bool writes);

/* The current thread finishes an access. A run may have 64. */
void guarded_finish(struct guarded *data, bool writes);

#endif
