/* A fair lock holds new readers back for a waiting writer, and that can hang a program. A holder
 * may be waiting for the new reader. The new reader may be a holder itself, unrecognized since
 * holds have changed hands. Or the writer may never run again: it is stopped, or missing from a
 * forked child, or the reader is its signal handler.
 *
 * So a writer posts in the lock since when it has been holding readers back. A reader whose
 * patience has run out turns it back, which needs nothing from the writer. The writer then rests
 * for as long, and posts twice the patience next time, so that in the end it outlasts any hold.
 *
 * A reader that may be nested has little patience at first. Any other has more, and on a lock that
 * the program itself made fair it waits for good.
 */
#ifndef ABORTRW_STEPPING_BACK_H
#define ABORTRW_STEPPING_BACK_H

#include "waiting/wait.h"

#define SHORTEST_PATIENCE (250 * MILLISECOND / 16)

/* fair_write, again after each step back. While it rests, it enters if `enter_at_once` lets it. */
int write_stepping_back(struct lock *lock, struct limit *limit,
                        bool (*enter_at_once)(struct lock *));

/* For a reader that is counted behind a waiting writer. Returns once the gate admits it, the limit
 * is reached, or it has turned the writer back or found it inside. */
void outlast_writer(struct lock *lock, state_t arrival, struct limit *limit, bool may_be_nested);

/* For a reader that is about to fail on a fair lock. Returns whether it has got in after all, as
 * fair_try_read would say it. */
bool pass_writer_in_haste(struct lock *lock, bool may_be_nested, state_t *arrival);

/* A writer waits at step 7, with the gate open. Once holds have changed hands, the readers that it
 * waits for cannot be told from later ones, so later ones must be held back here too. */
static inline bool writer_is_at_step_7(state_t state)
{
    return (state & (MUTEX | CLOSED | DRAINING)) == (MUTEX | DRAINING);
}

/* For a reader that finds that, and is not surely nested. Returns 0 when it may go on, else EBUSY
 * if it only tries, or what limit_reached says. */
int let_old_side_drain(struct lock *lock, struct limit *limit, bool only_tries);

#endif
