/* Give each lock a row of the statistics. `policy` is any of STATS_FAIR, STATS_CHOSEN,
 * STATS_GLIBC and STATS_GUESSED. */
#ifndef ABORTRW_STATS_ROWS_H
#define ABORTRW_STATS_ROWS_H

#include "format.h"

/* The row of a lock that is being initialized or used for the first time: its own if it is static,
 * else that of the stack from which the library was called, or STATS_ROW_OVERFLOW. */
unsigned rows_assign(const void *lock, unsigned policy);

/* The row of a lock that may be gone by now: STATS_ROW_OVERFLOW unless it is static. */
unsigned rows_assign_static(const void *lock, unsigned policy);

/* Fill in a name from any string. */
void rows_copy_name(struct stats_name *copy, const char *name);

/* The row of the locks that have this name and policy, or 0 if there is no room for another. */
unsigned rows_assign_named(const void *lock, const struct stats_name *name, unsigned policy);

/* Give a name to a row that has been added for it. The lock may be gone by now. */
void rows_name(unsigned row, const void *lock, const struct stats_name *name, unsigned policy);

#endif
