/* What the figures mean, what would help, and what they leave out. */
#ifndef ABORTRW_COMMAND_NOTES_H
#define ABORTRW_COMMAND_NOTES_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

enum cure { NOT_STARVED, FAIRNESS_HELPS, FAIRNESS_MAY_HELP, NEEDS_OWN_CHOICE, HOLD_IS_AT_FAULT };

enum cure cure_for(const struct summary_row *row);

/* One sentence, for any but NOT_STARVED. */
const char *advice_for(enum cure cure);

/* A writer that was starved, with what would help. */
void render_starvation(FILE *out, const struct summary *summary);

void render_gaps(FILE *out, const struct summary *summary, struct style style);

/* Those, and all others. */
void render_notes(FILE *out, const struct summary *summary, struct style style);

#endif
