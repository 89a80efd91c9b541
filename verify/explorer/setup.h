/* The state in which a scenario begins. */
#ifndef SETUP_H
#define SETUP_H

#include "base/state.h"

/* Bring the machine and two locks to where a scenario's flags say, under the monitor's setting, and
 * save them. The second lock's readers and writers park with the first's. */
void setup_make(int flags, int threads, struct lock *locks[2]);

/* Return the locks to that state. */
void setup_restore(void);

/* Once both locks are idle and have been written: fail if a slot or a place is still taken. */
void setup_check_tables(void);

#endif
