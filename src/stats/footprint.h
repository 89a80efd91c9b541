/* How much memory the statistics may map.
 *
 * mlockall counts every mapped page against RLIMIT_MEMLOCK, touched or not, and the usual limit is
 * 8 MiB. A small program that fits in it must still fit with statistics. */
#ifndef ABORTRW_STATS_FOOTPRINT_H
#define ABORTRW_STATS_FOOTPRINT_H

/* How many times to halve the mapping of the file and each table in memory. Needs loader_start. */
unsigned footprint_shrink(void);

#endif
