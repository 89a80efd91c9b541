/* The driver that gives the machine a clock: it charges each step, and runs the earliest core. */
#ifndef SCALING_TIMING_H
#define SCALING_TIMING_H

#include "cores.h"

/* A machine with so many cores, empty caches, and the lock's variables as at load. */
void timing_reset(int cores, uint64_t seed);

/* Have every core begin at `body`, when cores_run is next called. Caches stay as they are. */
void timing_start(void (*body)(void));

/* For a core: compute for a while, without touching shared memory. */
void timing_work(picos_t duration);

/* For a core that has just loaded from the address: spin until its line is written. */
void timing_spin(const volatile void *address);

#endif
