/* The locks that are waited for, with those who hold them and those who wait. */
#ifndef ABORTRW_COMMAND_JAMS_H
#define ABORTRW_COMMAND_JAMS_H

#include "summary.h"

/* Add those of a snapshot to the summary, and charge their waits to the holds in the way. With
 * `only_present`, only those of processes in the census, and nothing is charged. */
void jams_find(struct reading *reading, bool only_present);

bool is_holder(const struct jam *jam, unsigned thread);

/* The longest wait first. */
void jams_sort(struct summary *summary);

void jams_free(struct summary *summary);

/* The first holder that has this mode, or NULL. */
const struct party *holder_with(const struct jam *jam, enum stats_mode mode);

/* Whether a hold keeps a call out by itself. The upgradable hold beside an upgrade is its own. */
static inline bool keeps_out(enum stats_mode held, enum stats_mode asked)
{
    return held == STATS_READ     ? asked == STATS_WRITE || asked == STATS_UPGRADE
           : held == STATS_UPLOCK ? asked == STATS_WRITE || asked == STATS_UPLOCK
                                  : asked != STATS_UPGRADE;
}

#endif
