/* The process-wide settings, which the layer that reads the environment hands down. */
#ifndef ABORTRW_SETTINGS_H
#define ABORTRW_SETTINGS_H

#include "state.h"

#define DEFAULT_OVERTAKING MILLISECOND

/* Lock paths read them relaxed: each stands alone, and any mix of old and new values is safe. */
struct settings {
    /* What a new lock starts with: DECIDED, and perhaps FAIR and STRICT. 0 until they are read. */
    _Atomic state_t choices;
    _Atomic bool slots;     /* may be used */
    _Atomic bool unwatched; /* by statistics or a race checker; once set, it stays */
    _Atomic nanos_t overtaking;
};

INTERNAL struct settings settings;

void settings_set(bool fair, nanos_t overtaking, bool slots);

/* For how long running threads may overtake a waiter. */
static inline nanos_t overtaking_time(void)
{
    return load_relaxed(&settings.overtaking);
}

#endif
