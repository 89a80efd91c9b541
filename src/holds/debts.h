/* One thread takes a read hold in its slot, and another releases it.
 *
 * The first may clear that slot by a plain store at any moment, so the second cannot safely take
 * the hold out of it. It lowers the count of readers instead, below zero if need be, and that is a
 * debt. So
 *
 *     read holds = occupied slots + counted holders - debts,
 *
 * and a writer that finds 0, or an unlock that finds 1, settles: it cancels the debts and discards
 * the slots that remain. The rest of debts.c is declared in holds.h.
 */
#ifndef ABORTRW_DEBTS_H
#define ABORTRW_DEBTS_H

#include "holds.h"

/* Whether there is a read hold to release, for a caller that has no sure record of one. */
bool debts_leave_a_hold(struct lock *lock);

#endif
