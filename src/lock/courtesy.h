/* A reader that meets a writer first gives it a moment to get in and out, even where the policy
 * would let the reader go ahead. To be counted now would only hold the writer up, and keep the
 * slots closed for everyone. */
#ifndef ABORTRW_COURTESY_H
#define ABORTRW_COURTESY_H

#include "base/state.h"
#include "waiting/limit.h"

/* For a reader that may wait, is not busy, and has found MUTEX in *state. Leaves the state that it
 * last saw there. */
void let_writer_pass(struct lock *lock, state_t *state, struct limit *limit);

#endif
