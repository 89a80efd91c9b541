/* What /proc says about a running process. */
#ifndef ABORTRW_COMMAND_PROCESS_H
#define ABORTRW_COMMAND_PROCESS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* The child of abortrw run --stats that is not the command. */
#define WITNESS_NAME "witness"

struct process {
    pid_t pid;
    uint32_t own_pid; /* as it knows itself, which differs in a container */
    char *file;       /* the statistics file that it has mapped */
};

/* Find the process with this id, or the command that it runs if it is abortrw run --stats. If it
 * keeps no statistics, return false with `*problem` set to the reason, for the caller to free. */
bool process_find(pid_t pid, struct process *process, char **problem);

/* The name of one of its threads, as text, for the caller to free. NULL if unknown. */
char *process_thread_name(const struct process *process, uint32_t tid);

/* Whether a signal has stopped it. False if /proc does not tell. */
bool process_is_stopped(pid_t pid);

#endif
