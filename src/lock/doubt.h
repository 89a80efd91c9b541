/* Keeping a fair lock fair when its notes cannot be trusted.
 *
 * Once read holds change hands, a thread may take itself for a nested reader long after its hold
 * has gone, and the readers that a writer's step 7 waits for cannot be told from later ones. To let
 * such readers in could starve the writer; to bar them could deadlock. So they hesitate: they wait
 * for a while, then go ahead for as long, and double the time whenever that was not enough.
 */
#ifndef ABORTRW_DOUBT_H
#define ABORTRW_DOUBT_H

#include "waiting/wait.h"

/* Wait, unless the thread has just done so in vain, until wait->over or for the current time. It
 * gives no result, as the reader goes on in any case. */
void hesitate(struct wait *wait, struct limit *limit);

#endif
