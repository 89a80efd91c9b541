/* The stacks from which locks are taken, and what their holds have cost others. */
#ifndef ABORTRW_STATS_PLACES_H
#define ABORTRW_STATS_PLACES_H

#include "format.h"

/* The number of the place from which the library was called, or 0 if that is unknown or there is
 * no room. `caller` is the address that the entry point returns to. */
unsigned places_find(const void *caller);

/* A hold has lasted so long. */
void places_note_length(uint64_t hold, uint64_t length_ns);

/* Put so much waiting for a lock of this row down to the place of a hold, or of a wait for one. */
void places_charge(uint64_t hold, unsigned row, enum stats_side side, uint64_t charge_ns);

#endif
