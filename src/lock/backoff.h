/* What a thread does between finding the lock taken and waiting for it in earnest. It has no place
 * in any order meanwhile, and nobody has to wake it. None of this happens in strict order. */
#ifndef ABORTRW_BACKOFF_H
#define ABORTRW_BACKOFF_H

#include "pace.h"
#include "waiting/wait.h"

/* Stay away if the pace calls for that, and then look for as long as most holds last. Returns
 * whether the `bars` have gone from *state, which is the lock's state as last seen. */
bool back_off(const struct lock *lock, state_t *state, state_t bars, struct limit *limit);

/* Try the wait's condition less and less often, for a time. Returns whether it came true. */
bool back_off_further(struct wait *wait, struct limit *limit);

#endif
