/* Which running process is each of a file's processes, and what time is it there? */
#ifndef ABORTRW_COMMAND_PRESENCE_H
#define ABORTRW_COMMAND_PRESENCE_H

#include "census.h"

/* What is known beside the files. All zeros is nothing. */
struct circumstances {
    struct census census;
};

/* Of one thread record. */
struct presence {
    const struct process *process; /* NULL unless its process is known to run */
    uint32_t pid, tid;             /* as we know them, if it is; 0 if unknown */
    bool has_exited;               /* while its process went on */
    bool has_ended;                /* with its process, or before */
    uint64_t now_ns;               /* on its clock; or the last time that it is known to have run */
};

/* One for each thread of the snapshot, for the caller to free. Also adds the waits that are under
 * way to its rows' figures, sets its elapsed time, and tells its modules where to look for their
 * files. */
struct presence *presence_find(struct snapshot *snapshot, const struct circumstances *known);

/* 0 if unknown. */
static inline uint64_t age_of(const struct hold_copy *hold, const struct presence *presence)
{
    return hold->since_ns && !hold->is_untimed && presence->now_ns > hold->since_ns
               ? presence->now_ns - hold->since_ns
               : 0;
}

#endif
