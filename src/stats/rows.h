/* Give each lock a row of the statistics. `policy` is any of STATS_FAIR, STATS_CHOSEN,
 * STATS_GLIBC and STATS_GUESSED. */
#ifndef ABORTRW_STATS_ROWS_H
#define ABORTRW_STATS_ROWS_H

/* The row of a lock that is being initialized or used for the first time: its own if it is static,
 * else that of the stack from which the library was called, or STATS_ROW_OVERFLOW. */
unsigned rows_assign(const void *lock, unsigned policy);

/* The row of a lock that may be gone by now: STATS_ROW_OVERFLOW unless it is static. */
unsigned rows_assign_static(const void *lock, unsigned policy);

#endif
