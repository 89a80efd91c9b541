/* Two locks that are one counter each, to set the shipped lock's remote references against. Both
 * prefer readers, and keep no order among writers. */
#ifndef BASELINES_H
#define BASELINES_H

#include "waiting/limit.h"

/* Enters by compare-and-swap, and waits by looking again. */
void spinning_counter_lock(bool writes);
void spinning_counter_unlock(bool writes);

/* Counts a reader by one addition, and waits as the shipped lock does, in wait_till. Returns 0 or
 * what limit_reached says. */
int sleeping_counter_lock(bool writes, struct limit *limit);
void sleeping_counter_unlock(bool writes);

#endif
