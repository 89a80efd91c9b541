/* The gate at which readers wait, which is the same in both papers. */
#ifndef ABORTRW_GATE_H
#define ABORTRW_GATE_H

#include "waiting/wait.h"

/* Zheng's "Gate = d" (step r6), Liu's "G >= 2 or G = g" (step 2). */
static inline bool gate_admits(state_t state, bool side)
{
    return !(state & CLOSED) || side_of(state) != side;
}

/* For a counted reader. `alarm` is as in struct wait. Returns as wait_till does. */
int gate_wait(struct lock *lock, bool side, struct limit *limit, nanos_t alarm);

#endif
