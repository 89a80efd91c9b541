/* Many further locks, whose read holds fill a thread's list. The monitor does not watch
 * them, so they are checked here. A scenario must let only one thread at a time use them. */
#ifndef BYSTANDERS_H
#define BYSTANDERS_H

#include <stdbool.h>

/* Before each run. */
void bystanders_begin(bool fair);

/* Read-lock a few more of them. */
void bystanders_gather(void);

/* Unlock all that any thread has gathered. */
void bystanders_scatter(void);

/* Lock and unlock them in a scrambled order, holding now few and now many, and at last none. */
void bystanders_juggle(void);

/* After each run. */
void bystanders_end(void);

#endif
