/* The opening of a report: whether rwlocks matter, which ones, and what to do. */
#ifndef ABORTRW_COMMAND_VERDICT_H
#define ABORTRW_COMMAND_VERDICT_H

#include "../read/summary.h"

#include <stdio.h>

/* Of a sorted summary. Ends with an empty line. */
void render_verdict(FILE *out, const struct summary *summary);

#endif
