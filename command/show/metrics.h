/* Enter the rows of statistics files in a ledger, under labels that are short and few. */
#ifndef ABORTRW_COMMAND_METRICS_H
#define ABORTRW_COMMAND_METRICS_H

#include "../read/ledger.h"
#include "../read/presence.h"

/* Add what is new in the file of this name, and the waits and deadlocks of its running processes.
 */
void metrics_add(struct ledger *ledger, const char *file_name, struct snapshot *snapshot,
                 const struct circumstances *known);

/* prometheus.c: print the series in Prometheus's text format. */
void render_prometheus(FILE *out, const struct ledger *ledger);

#endif
