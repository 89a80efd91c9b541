/* Drills: one schedule each, with exact expectations of times, costs and order.
 *
 * The search shows that nothing bad happens in any schedule. It does not see a writer that gets its
 * turn late, a table that leaks or a fast path that is never taken. Here the clock is simulated, so
 * such things can be checked to the tick, whatever else the machine is doing.
 */
#ifndef DRILLS_H
#define DRILLS_H

/* Returns if all pass. Otherwise it names the expectation that failed, and exits with status 1. */
void drills_run(void);

#endif
