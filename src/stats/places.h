/* The file's table of the stacks from which locks are taken, and what their holds have cost. */
#ifndef ABORTRW_STATS_PLACES_H
#define ABORTRW_STATS_PLACES_H

#include "format.h"

/* The number of the place that has the calls of `inner`, which may be 0, and this one outside them.
 * 0 if there is no room. */
unsigned places_extend(unsigned inner, uint64_t frame);

/* A hold has lasted so long. */
void places_note_length(uint64_t hold, uint64_t length_ns);

/* Put so much waiting for a lock of this row down to the place of a hold, or of a wait for one. */
void places_charge(uint64_t hold, unsigned row, enum stats_side side, uint64_t charge_ns);

#endif
