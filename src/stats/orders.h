/* Note in which order threads take locks of different rows. The command looks for two rows that
 * were taken in both orders. */
#ifndef ABORTRW_STATS_ORDERS_H
#define ABORTRW_STATS_ORDERS_H

#include <stdbool.h>
#include <stdint.h>

/* The caller asks for this hold, not by a try, and has not listed it yet. */
void orders_note(uint64_t hold, unsigned row, bool may_give_up);

#endif
