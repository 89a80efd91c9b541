/* A fair lock holds new readers back for a waiting writer, and that can hang a program. A holder
 * may be waiting for the new reader. The new reader may be a holder itself, unrecognized since
 * its hold is on no list. Or the writer may never run again: it is stopped, or missing from a
 * forked child, or the reader is its signal handler.
 *
 * So the writer posts a notice in the lock: since when it has been holding readers back, and for
 * how long they are to put up with that. A reader whose patience has run out turns the writer back
 * by running its abort, which needs nothing from the writer. The writer then lets readers in for a
 * while, and tries again with twice the patience, so that in the end it outlasts any hold.
 *
 * Patience starts at 250 ms, or at 16 ms for a reader that may be nested. A reader that is surely
 * not nested waits for good on a lock that the program itself made fair.
 *
 * If the holders leave as soon as the writer is turned back, they were waiting for a held-back
 * reader, and will do so again. The lock remembers that as READERS_DEPEND. From then on patience
 * starts at 1 ms, and the writer makes several attempts before it asks for more.
 */
#ifndef ABORTRW_PATIENCE_H
#define ABORTRW_PATIENCE_H

#include "waiting/wait.h"

/* fair_write, again each time that it is turned back. In between, the writer enters if
 * `enters_at_once` lets it. */
int patience_write(struct lock *lock, struct limit *limit, bool (*enters_at_once)(struct wait *));

/* When a held-back reader's patience ends: NEVER, a time on CLOCK_MONOTONIC, or 0 if it has. */
nanos_t patience_ends(const struct lock *lock, bool may_be_nested);

/* Whether a writer has been waiting for readers for half a second. */
bool writer_is_starving(const struct lock *lock);

/* Whether a writer waits with the gate open, for the readers that are left from an aborted attempt:
 * Liu's step 7. With LISTS_IN_DOUBT those cannot be told from later readers, and might never seem
 * to have left. So then a notice holds later readers back here too. */
static inline bool writer_is_at_step_7(state_t state)
{
    return writer_has_mutex(state) && (state & (CLOSED | DRAINING)) == DRAINING;
}

#endif
