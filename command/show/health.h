/* Is a running program stuck? For report --check, and for the gauges of report --prometheus. */
#ifndef ABORTRW_COMMAND_HEALTH_H
#define ABORTRW_COMMAND_HEALTH_H

#include "../read/summary.h"

#include <stdio.h>

/* A file without any cannot be stuck, and its names need not be looked up. */
bool has_waiters(const struct snapshot *snapshot);

/* A cycle that a deadline, a token or another thread's unlock may end counts only as waits. */
static inline bool is_for_good(const struct deadlock *deadlock)
{
    return !deadlock->may_time_out && !deadlock->may_be_released;
}

/* Add the waits and the deadlocks of the file's running processes. */
void health_add(struct summary *summary, struct snapshot *snapshot,
                const struct circumstances *known);

/* Print a line for the first deadlock, and one for the longest wait if that is longer than the
 * limit. False if there is neither. The summary must be sorted. */
bool render_trouble(FILE *out, const struct summary *summary, uint64_t limit_ns);

#endif
