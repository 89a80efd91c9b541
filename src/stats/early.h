/* Other libraries' constructors may take and name locks before ours has made the file. Their counts
 * and names wait here. The counts of a static or a named lock go to its own row in the end, and the
 * rest to STATS_ROW_EARLY.
 *
 * By then the lock may be gone, and its label cannot be written any more. So a name gets the number
 * of its row at once, and the file begins with those rows. */
#ifndef ABORTRW_STATS_EARLY_H
#define ABORTRW_STATS_EARLY_H

#include "format.h"

/* `lock` is NULL for one that has no row of its own. `label` is that of one of our locks, and else
 * 0. `policy` is as in rows.h. */
void early_count(const void *lock, unsigned label, unsigned policy, enum stats_event event);

/* False, having done nothing, once the file has rows. Otherwise sets `row` to the lock's label,
 * which is 0 if there is no room. That of one of glibc's locks goes to labels.h by itself. */
bool early_name(const void *lock, const struct stats_name *name, unsigned policy, unsigned *row);

/* One of glibc's locks is being initialized or destroyed, and loses its name. */
void early_forget(const void *lock);

/* Add the rows that names have been promised. Call it once, before any other row is added. */
void early_make_rows(void);

/* Move what has come so far into the file. Any thread may, at any time after that. */
void early_hand_in(void);

#endif
