/* How long the programs ran, and how many threads used each row. */
#ifndef ABORTRW_COMMAND_ACTIVITY_H
#define ABORTRW_COMMAND_ACTIVITY_H

#include "summary.h"

/* Add the snapshot's threads and its time to the rows that it has figures for. */
void activity_add(struct reading *reading);

/* For how long at least one of the programs ran: time in which several ran counts once, and time
 * between them not at all. 0 if a program took locks and its time is unknown. */
uint64_t activity_elapsed_ns(const struct summary *summary);

/* So many of the row's events, for each second that one of its programs ran. Negative if the time
 * is unknown. */
double activity_rate(const struct summary_row *row, uint64_t count);

#endif
