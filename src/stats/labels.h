/* Labels (stats.h) for locks that have no room for one, because their bytes are glibc's.
 *
 * They lie in a hash table by address. It is a cache: where eight other locks have come to its
 * bucket since, a lock may lose its label, and gets a new one at its next call. */
#ifndef ABORTRW_STATS_LABELS_H
#define ABORTRW_STATS_LABELS_H

#include <stdbool.h>

/* False if there is no memory for the table. `shrink` is as in footprint.h. */
bool labels_prepare(unsigned shrink);

/* 0 if the lock has none. */
unsigned labels_get(const void *lock);

void labels_set(const void *lock, unsigned label);

/* Each does nothing if the lock has no label. */
void labels_change_bits(const void *lock, unsigned bits, bool set);
void labels_remove(const void *lock);

#endif
