/* What /proc says about one process. */
#ifndef ABORTRW_COMMAND_PROCESS_H
#define ABORTRW_COMMAND_PROCESS_H

#include "snapshot.h"

enum sight {
    ENDED,
    BARRED, /* we may not look into it */
    LACKS_LIBRARY,
    KEEPS_NO_STATISTICS,
    FILE_REMOVED,
    FILE_OUT_OF_REACH,
    KEEPS_STATISTICS
};

struct process {
    pid_t pid, parent;
    uint64_t started; /* in clock ticks since boot */
    char name[16];
    bool has_ended; /* and has yet to be reaped */

    /* After process_inspect. */
    enum sight sight;
    pid_t task;       /* a thread that is still there, as the first may not be */
    uint32_t own_pid; /* as it knows itself, which differs in a container */
    uid_t user;
    char *path; /* by which we can open its statistics file, or NULL; for the caller to free */
    bool is_path_a_link;
    char file_name[48];
    struct file_id file;

    /* Left to the caller. */
    int looks;
    uint64_t seen_ns; /* on our CLOCK_MONOTONIC */
    int64_t clock_lead_ns;
};

/* False if there is no such process. */
bool process_read(pid_t pid, struct process *process);

pid_t process_of_thread(pid_t tid);

void process_inspect(struct process *process);

/* The rest of those that take a process need that. */

/* Whether it was started with this "NAME=value" in its environment. */
bool process_has_variable(const struct process *process, const char *assignment);

/* How far its CLOCK_MONOTONIC is ahead of ours. */
int64_t process_clock_lead_ns(const struct process *process);

/* Where its files are to be found, for the caller to free. NULL if it sees them as we do. */
char *process_root(const struct process *process);

struct task {
    pid_t tid;
    uint32_t own_tid;
};

/* Its threads, for the caller to free. */
struct task *process_tasks(const struct process *process, size_t *count);

/* As text, for the caller to free. NULL if unknown. */
char *process_thread_name(pid_t pid, pid_t tid);

/* Whether a signal has stopped it. False if /proc does not tell. */
bool process_is_stopped(pid_t pid);

/* A process in a new namespace of ids may still see the old one's /proc. */
bool proc_is_ours(void);

#endif
