/* The time that memory takes. Values are the machine's business.
 *
 * A line is shared by any cores, or one core's own. A core that lacks what it needs asks for a
 * transfer, and the transfers of one line take turns in the order of asking. Each function is to be
 * called in the core's turn, and returns at the moment when the access takes effect, with the
 * core's clock at the access's end.
 */
#ifndef SCALING_LINES_H
#define SCALING_LINES_H

#include "cores.h"

/* Empty all caches. */
void lines_reset(void);

/* Whether an access is sure to hit: the core has what it needs, and nobody has asked for the line.
 * May be called out of turn, and so may that access. */
bool line_is_at_hand(const volatile void *address, bool writes);

/* `searching`: a miss may overlap with the one before. Returns whether it missed. */
bool line_load(const volatile void *address, bool searching);

/* An atomic write, which first waits for the core's stores. */
void line_locked(const volatile void *address);

/* Neither waits for the line. */
void line_store(const volatile void *address);
void line_prefetch(const volatile void *address);

/* Wait for the core's stores. */
void lines_drain(void);

/* As good as spinning on a line that was just loaded, and far quicker to simulate. */
void line_await_write(const volatile void *address);

/* How many transfers the current core has asked for. */
long lines_transfers(void);

#endif
