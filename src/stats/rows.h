/* Give each lock a row of the statistics. */
#ifndef ABORTRW_STATS_ROWS_H
#define ABORTRW_STATS_ROWS_H

#include "format.h"

/* The row of a lock that is being initialized or used for the first time: its own if it is static,
 * else that of the place from which the library was called, or STATS_ROW_OVERFLOW. Wait-free. */
unsigned rows_assign(struct stats_file *file, const void *lock, bool fair);

/* The row of a lock that may be gone by now: STATS_ROW_OVERFLOW unless it is static. */
unsigned rows_assign_static(struct stats_file *file, const void *lock, bool fair);

#endif
