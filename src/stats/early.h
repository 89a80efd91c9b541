/* Other libraries' constructors may take locks before ours has made the file. Their counts wait
 * here. A static lock's go to its own row in the end, and the rest to STATS_ROW_EARLY. */
#ifndef ABORTRW_STATS_EARLY_H
#define ABORTRW_STATS_EARLY_H

#include "format.h"

/* `lock` is NULL for one that has no row of its own. `policy` is as in rows.h. */
void early_count(const void *lock, unsigned policy, enum stats_event event);

/* Move what has been counted so far into the file. Any thread may, at any time. */
void early_hand_in(void);

#endif
