/* Find cycles of threads that wait for each other.
 *
 * The file is read while the program runs, yet a cycle is never made up of different moments. Only
 * threads count that were in one wait from before their holds were read until those of all threads
 * had been. And a hold is listed only after it is taken, and struck before it is released. */
#ifndef ABORTRW_COMMAND_DEADLOCKS_H
#define ABORTRW_COMMAND_DEADLOCKS_H

#include "summary.h"

/* Among the summary's jams from `first_jam` on, which are the snapshot's. No two share a thread. */
void deadlocks_find(struct reading *reading, size_t first_jam);

/* How many of its threads wait for a lock of the row. */
size_t deadlock_edges_on(const struct deadlock *deadlock, const struct summary_row *row);

void deadlocks_free(struct summary *summary);

#endif
