/* Print a sorted summary. */
#ifndef ABORTRW_COMMAND_RENDER_H
#define ABORTRW_COMMAND_RENDER_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

void render_report(FILE *out, const struct summary *summary, struct style style);

/* Each stack whose holds made others wait, and for how many microseconds. */
void render_folded(FILE *out, const struct summary *summary);

/* json.c */
void render_json(FILE *out, const struct summary *summary);

#endif
