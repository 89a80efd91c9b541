/* What abortrw top shows, from one sample of a service to the next. */
#ifndef ABORTRW_COMMAND_VIEW_H
#define ABORTRW_COMMAND_VIEW_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

/* What is remembered of one file. All zeros is new. */
struct history {
    struct reading reading;
    uint64_t counts[STATS_ROWS][STATS_EVENTS]; /* at the last sample, with waits under way */
};

/* All zeros is new. It remembers the names of rows and places. */
struct view {
    struct summary summary;
    struct circumstances known;
    uint64_t began_ns, interval_ns;
};

/* A sample: begin it with the service's processes, which it takes over, add a snapshot of each
 * file, and end it. The summary's counts are then per second. */
void view_begin(struct view *view, struct census census, uint64_t now_ns);
void view_add(struct view *view, struct history *history, struct snapshot *snapshot);
void view_end(struct view *view);

void view_render(FILE *out, const struct view *view, struct style style);

void view_free(struct view *view);

#endif
