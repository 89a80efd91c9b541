/* Counting. Each thread has counters of its own for each row that it uses, so that readers of one
 * lock do not meet here instead. */
#ifndef ABORTRW_STATS_TALLIES_H
#define ABORTRW_STATS_TALLIES_H

#include "format.h"

/* Count one of the first STATS_TALLIED events. Never loses a count, whether or not the thread has a
 * record. */
void tallies_add(unsigned row, enum stats_event event, uint64_t amount);

#endif
