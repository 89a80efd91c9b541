/* One screenful of abortrw top. */
#ifndef ABORTRW_COMMAND_VIEW_H
#define ABORTRW_COMMAND_VIEW_H

#include "../read/process.h"
#include "../read/summary.h"

#include <stdio.h>

struct sample {
    struct snapshot *snapshot;
    uint64_t taken_ns; /* on CLOCK_MONOTONIC, just after the snapshot */
};

/* All zeros, but for the process, is a new view. It remembers the rows' names. */
struct view {
    struct process process;
    struct summary summary;
    struct summary_row *entries[STATS_ROWS];
};

/* Print the locks that are waited for in `now`, then the rates since `before`. */
void view_render(FILE *out, struct view *view, struct sample before, struct sample now);

void view_free(struct view *view);

#endif
