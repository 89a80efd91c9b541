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

static inline bool is_in_way_of(const struct party *holder, const struct party *waiter)
{
    return holder->times && (holder->write || waiter->write);
}

#endif
