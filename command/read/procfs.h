/* Reading the files of /proc/PID. */
#ifndef ABORTRW_COMMAND_PROCFS_H
#define ABORTRW_COMMAND_PROCFS_H

#include <stdio.h>
#include <sys/types.h>

/* NULL, with errno set, if it cannot be opened. */
FILE *procfs_open(pid_t pid, const char *file);

/* The first line that matches `pattern`, without its end, for the caller to free. Or NULL. */
char *procfs_line(pid_t pid, const char *file, const char *pattern);

/* The last number on such a line of the file "status", or `otherwise`. */
long procfs_status(pid_t pid, const char *pattern, long otherwise);

/* The numbers that name entries of a folder such as /proc, for the caller to free. */
pid_t *procfs_ids(const char *folder, size_t *count);

#endif
