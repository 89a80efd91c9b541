/* abortrw run --stats. */
#ifndef ABORTRW_COMMAND_MEASURE_H
#define ABORTRW_COMMAND_MEASURE_H

#include <stdbool.h>

struct report_options {
    const char *folder; /* for the data; if NULL, the one that ABORTRW_STATS names, if any */
    bool asks_servers;  /* as for symbols_start */
    bool may_lack_sign; /* the command came right after --stats, and may be meant as its folder */
};

/* Run the command with statistics, report on standard error, and end as it did. Under a service
 * manager, become the command instead, and only say where the statistics are. */
_Noreturn void run_and_report(char **command, struct report_options options);

/* Make the folder in ABORTRW_STATS, if any, absolute: the command may change its directory. */
void anchor_statistics_folder(void);

#endif
