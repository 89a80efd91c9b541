/* Read a statistics file, which may be in use, and may hold anything at all. Nothing here writes to
 * it, waits or retries. What comes out is a private copy with every index in range and every string
 * ended. */
#ifndef ABORTRW_COMMAND_SNAPSHOT_H
#define ABORTRW_COMMAND_SNAPSHOT_H

#include "stats/format.h"

#include <stddef.h>

struct module_copy {
    char *path; /* NULL for an empty entry */
    uint8_t build_id[32];
    size_t build_id_size;
    uint64_t loaded_ns; /* when its process started, on CLOCK_REALTIME */
};

struct frame {
    const struct module_copy *module; /* NULL if unknown */
    uint64_t offset;
};

struct figures {
    uint64_t counts[STATS_EVENTS];
    uint64_t longest_wait_ns, starved_ns;
    uint64_t waiting; /* threads whose wait has not ended */
};

struct row_copy {
    unsigned flags;
    int frame_count;
    struct frame frames[STATS_FRAMES];
    struct figures figures;
};

struct thread_copy {
    uint32_t pid, tid, unlisted;
    bool gone;
    unsigned wait_row;
    uint64_t wait_lock, wait_since_ns;
    uint64_t holds[STATS_HOLDS];
};

struct snapshot {
    struct module_copy modules[STATS_MODULES];
    struct row_copy rows[STATS_ROWS];
    struct thread_copy threads[STATS_THREADS];
    unsigned thread_count;
};

/* Copy the `size` bytes of a file. If they are not statistics that this version can read, return
 * NULL and set `*problem` to the cause, for the caller to free. */
struct snapshot *snapshot_take(const void *bytes, size_t size, char **problem);

void snapshot_free(struct snapshot *snapshot);

#endif
