/* Read a statistics file of any version, which may be in use, and may hold anything at all. Nothing
 * here writes to it, waits or retries. What comes out is a private copy with every index in range
 * and every string but a stats_name ended. */
#ifndef ABORTRW_COMMAND_SNAPSHOT_H
#define ABORTRW_COMMAND_SNAPSHOT_H

#include "stats/format.h"

#include <stddef.h>
#include <sys/types.h>

struct module_copy {
    char *path;       /* NULL for an empty entry */
    const char *root; /* where its program's root folder lies, if that is not ours; or NULL */
    uint8_t build_id[32];
    size_t build_id_size;
    uint64_t loaded_ns; /* when its process started, on CLOCK_REALTIME */
};

struct frame {
    const struct module_copy *module; /* NULL if unknown */
    uint64_t offset;
};

struct stack {
    int count;
    struct frame frames[STATS_PLACE_FRAMES]; /* the innermost first */
};

struct figures {
    uint64_t counts[STATS_EVENTS];
    uint64_t wait_buckets[STATS_BUCKETS]; /* the waits that have ended; none before version 3 */
    uint64_t longest_wait_ns, starved_ns;
    uint64_t waiting;                            /* threads whose wait has not ended */
    uint64_t unlisted_waiters;                   /* those of them that have no record */
    uint64_t under_way_ns, longest_under_way_ns; /* their waits so far (presence.h) */
};

/* Places go by their numbers: an index plus 1, or 0 if unknown. */
struct row_copy {
    unsigned flags;
    unsigned place; /* that its stack came from, in version 3 */
    struct stack stack;
    const struct stats_name *name; /* if it is described and named */
    struct figures figures;
    unsigned mistake_places[STATS_MISTAKES];
};

/* Waiting that is put down to a place. */
struct charge {
    uint64_t total_ns;
    uint64_t worst_ns; /* roughly its largest part, or 0 if there is none */
    unsigned row;      /* of that */
    enum stats_mode mode;
};

struct place_copy {
    struct stack stack;
    struct charge charges[STATS_SIDES];
    uint64_t longest_hold_ns;
};

/* A hold, or the one that a thread waits for. */
struct hold_copy {
    uint64_t lock;     /* 0 for none */
    uint64_t since_ns; /* 0 if unknown */
    unsigned place;
    unsigned row; /* of a hold, from version 3 on */
    enum stats_mode mode;
    bool is_shared;
    bool is_untimed; /* it began at any time after since_ns */
};

struct thread_copy {
    uint32_t process; /* tells the processes of one file apart */
    uint32_t pid, tid, unlisted;
    bool gone;
    bool
        is_steady; /* it was in this wait from before its holds were read until all threads' were */
    unsigned wait_row, wait_flags;
    uint64_t seen_ns;
    struct hold_copy wait, holds[STATS_HOLDS];
};

/* How many threads have made calls on a row's locks while they had one thread record. A record has
 * one thread at a time. Before version 3 the number is 1, however many came after one another. */
struct use_copy {
    unsigned row, record, threads;
    uint64_t calls; /* the holds that they acquired */
};

/* A thread asked for the second lock, not by a try, while it held the first. The rows differ, and
 * none is a fixed one. A file has one of these for each two rows and modes, from the first time. */
struct order_copy {
    struct order_step {
        uint64_t lock;
        unsigned row, place;
        enum stats_mode mode;
    } first, second;
    bool may_give_up; /* the second call had a deadline or a token, that time and ever since */
};

struct file_id {
    dev_t device;
    ino_t inode;
};

struct snapshot {
    unsigned version, missed;
    uint32_t pid;
    char program[64], comm[16]; /* empty if unknown */
    struct module_copy modules[STATS_MODULES];
    struct row_copy rows[STATS_ROWS];
    struct stats_name names[STATS_NAMES];
    struct place_copy *places;
    struct thread_copy *threads;
    struct use_copy *uses;
    struct order_copy *orders;
    unsigned row_count, place_count, thread_count, use_count, order_count;
    uint64_t started_ns; /* on CLOCK_REALTIME */
    /* From version 3 on, and else 0. The second is until when process `pid` is known to have run.
     */
    uint64_t started_monotonic_ns, seen_ns;

    /* Left to the caller. */
    uint64_t elapsed_ns; /* until now, or until it is last known to have run; 0 if unknown */
    struct file_id file;
    uint64_t taken_ns; /* on CLOCK_MONOTONIC, just afterwards */
    char *root;        /* for the modules */
};

/* Copy the `size` bytes of a file. If they are not statistics that this version can read, return
 * NULL and set `*problem` to the cause, for the caller to free. */
struct snapshot *snapshot_take(const void *bytes, size_t size, char **problem);

void snapshot_free(struct snapshot *snapshot);

static inline bool is_same_file(struct file_id a, struct file_id b)
{
    return a.device == b.device && a.inode == b.inode;
}

#endif
