/* The time that futex calls take. Who sleeps and who is woken is the machine's business.
 *
 * As in Linux, the calls on one word take turns at a lock, except a wake that finds nobody
 * waiting. A waker collects its sleepers under that lock, and then starts them one after another.
 */
#ifndef SCALING_KERNEL_H
#define SCALING_KERNEL_H

#include "cores.h"

void kernel_reset(void);

/* Before and after a step that is a FUTEX_WAIT or a FUTEX_WAKE. */
void kernel_enter(const struct step *step);
void kernel_leave(const struct step *step);

/* For a thread that has fallen asleep. Returns when it runs again. */
void kernel_sleep(void);

/* The time on the lock's CLOCK_MONOTONIC. */
static inline nanos_t monotonic_at(picos_t time)
{
    return SECOND + time / NANOSECOND;
}

#endif
