/* Counting. Each thread has counters of its own for each row that it uses, so that readers of one
 * lock do not meet here instead. */
#ifndef ABORTRW_STATS_TALLIES_H
#define ABORTRW_STATS_TALLIES_H

#include "format.h"

/* Never loses a count, whether or not the thread has a record. Returns the thread's own counter, or
 * NULL if the count went to the row's. */
const struct counter *tallies_count(unsigned row, enum stats_tallied event);

#endif
