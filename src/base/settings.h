/* The process-wide settings. Locks may be used before they have been read, with the defaults. */
#ifndef ABORTRW_SETTINGS_H
#define ABORTRW_SETTINGS_H

#include "platform.h"

#define DEFAULT_OVERTAKING MILLISECOND

/* Lock paths read them relaxed: each value stands alone, and any mix of old and new values is safe.
 */
struct settings {
    _Atomic bool read;
    _Atomic bool fair;
    _Atomic nanos_t overtaking;
};

INTERNAL struct settings settings;

/* Read them if that is possible yet. Other libraries' constructors may run before ours, so a lock
 * calls this when it chooses its policy. It does nothing unless the program defines its own. */
void settings_read(void);

/* For how long running threads may overtake a waiter. */
static inline nanos_t overtaking_time(void)
{
    return load_relaxed(&settings.overtaking);
}

static inline bool strict_order(void)
{
    return overtaking_time() == 0;
}

#endif
