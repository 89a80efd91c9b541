/* The two costs from which every spinning and back-off time follows. They were measured on the
 * machine of docs/performance.md, and differ by a small factor between today's servers. */
#ifndef ABORTRW_COSTS_H
#define ABORTRW_COSTS_H

#include "base.h"

/* Moving a cache line between cores that share no cache. */
#define LINE_TRANSFER INT64_C(120)

/* Going to sleep on a futex, and running again after a wake. */
#define SLEEP_AND_WAKE (11 * MICROSECOND)

#endif
