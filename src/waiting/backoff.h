/* The lock's only spinning loop. Nothing in it bears on correctness. */
#ifndef ABORTRW_BACKOFF_H
#define ABORTRW_BACKOFF_H

#include "wait.h"

enum position {
    NEWCOMER, /* it has just found the lock taken, and nobody waits for it */
    BEFORE_ENGINE,
    IN_LINE, /* others may be waiting for it, so it must look often */
};

/* Try the wait's condition after growing pauses, for about as long as a sleep would cost. Returns
 * whether it came true. */
bool back_off(struct wait *wait, struct limit *limit, enum position position);

/* Whether the caller's last few spins were all in vain. */
bool waits_have_been_long(void);

#endif
