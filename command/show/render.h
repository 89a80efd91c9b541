/* Print a sorted summary. */
#ifndef ABORTRW_COMMAND_RENDER_H
#define ABORTRW_COMMAND_RENDER_H

#include "../read/summary.h"

#include <stdio.h>

enum table_style {
    TABLE_OF_TOTALS, /* a line for each part of a name */
    TABLE_OF_RATES,  /* counts are per second, and an entry takes one line */
};

void render_table(FILE *out, struct summary_row *const *entries, size_t count,
                  enum table_style style);

/* A line for each lock on which a writer was starved, with what would help. */
void render_starvation(FILE *out, const struct summary *summary);

/* The whole report, with the worst `most` rows and the overflow row in its table. */
void render_report(FILE *out, const struct summary *summary, size_t most);

void render_json(FILE *out, const struct summary *summary);

#endif
