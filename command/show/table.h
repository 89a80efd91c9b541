/* The table of rows. */
#ifndef ABORTRW_COMMAND_TABLE_H
#define ABORTRW_COMMAND_TABLE_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

/* The worst rows and the overflow row, with a line for each part of a name. */
void table_of_totals(FILE *out, const struct summary *summary, struct style style);

/* Counts are per second. */
void table_of_rates(FILE *out, const struct summary *summary, struct style style);

/* The orders in which rows can be put. 0 is the worst first, as summary_sort leaves them. */
enum { TABLE_ORDERS = 8 };

const char *table_order_name(int order);
void table_sort(struct summary *summary, int order);

bool is_overflow(const struct summary_row *row);

#endif
