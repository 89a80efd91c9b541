/* The gate at which readers wait, which is the same in both papers. */
#ifndef ABORTRW_GATE_H
#define ABORTRW_GATE_H

#include "waiting/wait.h"

/* Zheng's "Gate = d" (step r6), Liu's "G >= 2 or G = g" (step 2). */
static inline bool gate_admits(state_t state, bool side)
{
    return !(state & CLOSED) || side_of(state) != side;
}

/* For a counted reader. Returns 0 or what limit_reached says. */
int gate_wait(struct lock *lock, bool side, struct limit *limit);

/* For a writer that gives up: open the gate, flip the bits `also` in the same operation, and wake
 * the readers. Wait-free. */
void gate_reopen(struct lock *lock, state_t also);

#endif
