/* How much a thread records of each hold depends on how often it takes one.
 *
 * At a low pace it can afford to search for twelve calls. At a brisk one it makes do with the calls
 * that a report shows, which it finds through shortcuts (shortcuts.h).
 *
 * A hold is listed with the time at which it began, and even the coarse clock then costs as much as
 * the rest of the recording. So a thread that has kept up a high pace may take its next few holds
 * untimed, on locks that nobody waits for. If such a hold is later in somebody's way, its age is
 * known to be at least that of the wait. */
#ifndef ABORTRW_STATS_PACE_H
#define ABORTRW_STATS_PACE_H

#include "records.h"

/* Such a thread looks at the clock whenever one of its counts reaches a multiple of this. */
enum { UNTIMED_RUN = 256 };

ALWAYS_INLINE bool pace_is_high(void)
{
    return own.state == HIGH_PACE;
}

ALWAYS_INLINE bool pace_is_brisk_or_high(void)
{
    return own.state == BRISK_PACE || own.state == HIGH_PACE;
}

/* The thread has taken so many more holds, and this is the time. */
void pace_note(unsigned holds, uint64_t now_ns);

/* Its next call must not take the fast path. */
void pace_interrupt(void);

#endif
