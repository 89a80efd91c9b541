/* Reach the modules of a running process, also those whose files have since been removed, replaced
 * or renamed. Nothing here stops the process. */
#ifndef ABORTRW_COMMAND_LOADED_H
#define ABORTRW_COMMAND_LOADED_H

#include "process.h"

struct loaded {
    pid_t task;          /* a thread of the process */
    uint64_t start, end; /* of the mapping that has the file's first bytes */
    struct file_id file;
    char *path; /* where the file is now or, if it is removed, where it last was */
    bool is_removed;
};

/* The files from which an inspected process has mapped code. Free them with loaded_free. */
struct loaded *loaded_list(const struct process *process, size_t *count);

void loaded_free(struct loaded *modules, size_t count);

/* A descriptor for the module's whole file, or -1. A removed library can be opened only with
 * CAP_SYS_ADMIN or CAP_CHECKPOINT_RESTORE, or while the process itself has it open. */
int loaded_open(const struct loaded *module);

/* A descriptor for reading, or -1. A device or a pipe is not even opened, since the path may come
 * from a statistics file. */
int open_if_regular(const char *path);

#endif
