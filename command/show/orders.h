/* Locks that were taken in both orders. */
#ifndef ABORTRW_COMMAND_ORDERS_H
#define ABORTRW_COMMAND_ORDERS_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

/* A paragraph, after an empty line, for each pair that is not shown as a deadlock. */
void render_inversions(FILE *out, const struct summary *summary, struct style style);

#endif
