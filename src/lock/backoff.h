/* What a thread does between finding the lock taken and waiting for it in earnest. */
#ifndef ABORTRW_BACKOFF_H
#define ABORTRW_BACKOFF_H

#include "waiting/wait.h"

/* Try the wait's condition now and then for a short time, leaving the lock's cache line alone in
 * between. Returns whether it succeeded. Does nothing in strict order. */
bool back_off(struct wait *wait, struct limit *limit);

#endif
