/* Who called into the library? */
#ifndef ABORTRW_STATS_CALLERS_H
#define ABORTRW_STATS_CALLERS_H

/* Store up to `room` addresses, each inside a call instruction, from the call of this library
 * outwards, and return how many. Stops at code that has no unwinding table.
 *
 * The first call sets the unwinder up. Later ones are safe inside malloc, a signal handler or the
 * program's own unwinder. */
int find_callers(const void **callers, int room);

#endif
