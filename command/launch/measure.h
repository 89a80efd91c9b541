/* abortrw run --stats. */
#ifndef ABORTRW_COMMAND_MEASURE_H
#define ABORTRW_COMMAND_MEASURE_H

/* Run the command with statistics, report on standard error, and end as it did. The data is kept
 * in `folder`, or if that is NULL in the one that ABORTRW_STATS names, if any. */
_Noreturn void run_and_report(char **command, const char *folder);

/* Make the folder in ABORTRW_STATS, if any, absolute: the command may change its directory. */
void anchor_statistics_folder(void);

#endif
