/* A lock's label for the statistics (stats/stats.h), wherever that is kept. One of our locks has it
 * in its own bytes. Under the policy "glibc" it is in a table (stats/labels.h). A process-shared
 * lock has none: all of those have one row, and are always watched. */
#ifndef ABORTRW_LABELLING_H
#define ABORTRW_LABELLING_H

#include "reasons.h"
#include "stats/labels.h"
#include "stats/stats.h"

/* A lock that has lost its label may be waited for, and so counts as watched. */
ALWAYS_INLINE bool is_watched(pthread_rwlock_t *rwlock)
{
    if (likely(!is_glibcs(rwlock)))
        return load(&as_lock(rwlock)->label) & STATS_WATCHED;
    unsigned label = is_process_shared(rwlock) ? 0 : labels_get(rwlock);
    return !label || (label & STATS_WATCHED);
}

void watch(pthread_rwlock_t *rwlock);

/* For a holder. */
void stop_watching_if_quiet(pthread_rwlock_t *rwlock);

/* 0 if it has none yet. */
ALWAYS_INLINE unsigned row_in_label(pthread_rwlock_t *rwlock)
{
    if (is_process_shared(rwlock))
        return STATS_ROW_SHARED;
    unsigned label = policy_is_glibc() ? labels_get(rwlock) : lock_label(as_lock(rwlock));
    return likely(stats_has_row(label & ~STATS_WATCHED)) ? label & ~STATS_WATCHED : 0;
}

/* Those of a row's flags that tell the policy, for a lock that is not process-shared. */
unsigned policy_flags(pthread_rwlock_t *rwlock);

enum occasion { AT_FIRST_USE, AT_INIT, AT_INIT_WITH_POLICY };
unsigned assign_row(pthread_rwlock_t *rwlock, enum occasion occasion);

/* For a lock that is not process-shared. Call it also before the statistics have started. */
void assign_name(pthread_rwlock_t *rwlock, const char *name);

#endif
