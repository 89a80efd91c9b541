/* What the calling thread writes into the statistics file: its counts, its holds and its wait.
 * Every call but the first below is async-signal-safe and makes no system call. A `hold` is a
 * lock's address, plus STATS_WRITE_MODE for a writer. */
#ifndef ABORTRW_STATS_RECORDER_H
#define ABORTRW_STATS_RECORDER_H

#include "format.h"

/* Begin to record into `file`. Only the next two may be called before that. */
void recorder_start(struct stats_file *file);

/* The file, or NULL before the start. */
struct stats_file *recorder_file(void);

/* For the child of a fork, which goes on in the same file with records of its own. */
void recorder_after_fork(void);

/* Never loses a count, whether or not the thread has a record. */
void recorder_count(unsigned row, enum stats_event event, uint64_t amount);

/* Count a read or a write, and list the hold. */
void recorder_acquired(unsigned row, uint64_t hold);

/* Strike one hold on the lock: the caller's, or if it has none, another thread's. */
void recorder_release(const void *lock);

/* Strike all of the caller's holds on a lock that is starting afresh. */
void recorder_forget(const void *lock);

struct shown_wait {
    uint64_t hold, row, since_ns; /* all 0 for no wait */
};

/* Show what the thread waits for. Returns what was shown before, for a signal handler that waits
 * inside another wait to put back. */
struct shown_wait recorder_show_wait(struct shown_wait wait);

#endif
