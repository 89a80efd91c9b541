/* A statistics file, as the library writes it and the command reads it. docs/statistics.md
 * describes it. Any change to the layout needs a new STATS_VERSION.
 *
 * A process and its forks write to one file at the same time, and any of them may be killed at any
 * instruction. So nothing here is ever locked or freed, and all zeros is the empty state. */
#ifndef ABORTRW_STATS_FORMAT_H
#define ABORTRW_STATS_FORMAT_H

#include "counter.h"

#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define STATS_MAGIC "abortrw\n"
#define STATS_SUFFIX ".stats"

enum {
    STATS_VERSION = 1,
    STATS_MODULES = 128,
    STATS_ROWS = 2048,
    STATS_STATIC_ROWS = 1024, /* so that one static array of locks cannot take every row */
    STATS_FRAMES = 6,
    STATS_THREADS = 1024,
    STATS_HOLDS = 21,
    STATS_TALLIES = 4096,
};

enum stats_event {
    STATS_READS,
    STATS_WRITES,
    STATS_WAITS,
    STATS_TIMEOUTS,
    STATS_ABORTS,
    STATS_STEPS_BACK,
    STATS_WAIT_NS,
    STATS_EVENTS
};

/* Rows that need no description. A lock's label is its row, and 0 until it has one. */
enum { STATS_ROW_EARLY, STATS_ROW_OVERFLOW, STATS_ROW_SHARED, STATS_FIXED_ROWS };

/* Bits of a row's flags. */
enum {
    STATS_DESCRIBED = 1, /* set last: the rest of the row is there */
    STATS_FAIR = 2,      /* its locks have the fair policy */
    STATS_STATIC = 4,    /* frames[0] is the lock's own address, not a caller's */
};

/* A lock's address with this bit set stands for the lock in write mode. */
enum { STATS_WRITE_MODE = 1 };

/* A frame holds a module's index plus 1 above this many bits, and an address as that module's ELF
 * file has it below. Module 0 means that the table of modules was full. Frame 0 ends the list. */
enum { STATS_OFFSET_BITS = 48 };

struct stats_header {
    char magic[8];
    uint32_t version;
    uint32_t pid;
    uint64_t started_ns; /* CLOCK_REALTIME */
    _Atomic uint32_t threads_used;
    _Atomic uint32_t static_rows;
    char directory[992]; /* the working directory at the start, for modules with relative paths */
};

struct stats_module {
    _Atomic uint64_t key;       /* a hash of the rest; whoever sets it fills the rest in */
    _Atomic uint32_t described; /* set last */
    uint32_t build_id_size;
    uint8_t build_id[32];
    char path[464];
};

struct stats_row {
    _Atomic uint64_t key; /* a hash of the rest; whoever sets it fills the rest in */
    _Atomic uint64_t flags;
    uint64_t frames[STATS_FRAMES];
};

/* The part of a row that all threads update, with atomic operations. */
struct stats_common {
    _Atomic uint64_t counts[STATS_EVENTS]; /* what could not go into a tally */
    _Atomic uint64_t longest_wait_ns;
    _Atomic uint64_t starved_ns; /* the longest that a writer had waited when a reader passed it */
};

/* What one thread is doing. When the thread is gone, the record passes to another. */
struct stats_thread {
    /* Robust, and locked for life: the kernel marks it when the thread exits, execs or dies. */
    _Alignas(64) union {
        pthread_mutex_t mutex;
        _Atomic uint32_t word;
        char room[48];
    } life;
    _Atomic uint32_t pid, tid;
    _Atomic uint32_t adding;   /* inside counter_add */
    _Atomic uint32_t unlisted; /* holds for which there was no room below */
    _Atomic uint64_t wait_row;
    _Atomic uint64_t wait_since_ns;      /* CLOCK_MONOTONIC */
    _Atomic uint64_t wait_lock;          /* address and mode, or 0; set after the two above */
    _Atomic uint64_t holds[STATS_HOLDS]; /* address and mode, or 0 */
};

/* One thread record's counts for one row. */
struct stats_tally {
    _Alignas(64) struct counter counts[STATS_EVENTS];
};

struct stats_file {
    struct stats_header header;
    struct stats_module modules[STATS_MODULES];
    struct stats_row rows[STATS_ROWS];
    struct stats_common common[STATS_ROWS];
    struct stats_thread threads[STATS_THREADS];
    _Atomic uint32_t tally_keys[STATS_TALLIES]; /* apart from the tallies: these seldom change */
    struct stats_tally tallies[STATS_TALLIES];
};

_Static_assert(sizeof(struct stats_file) == 1410048, "the layout is that of STATS_VERSION");

static inline uint32_t stats_tally_key(unsigned thread, unsigned row)
{
    return (thread + 1) << 16 | row;
}

static inline unsigned stats_key_thread(uint32_t key)
{
    return (key >> 16) - 1;
}

static inline unsigned stats_key_row(uint32_t key)
{
    return key & 0xffff;
}

static inline unsigned stats_threads_used(const struct stats_file *file)
{
    unsigned used = file->header.threads_used;
    return used < STATS_THREADS ? used : STATS_THREADS;
}

static inline bool stats_thread_is_gone(const struct stats_thread *thread)
{
    return thread->life.word & FUTEX_OWNER_DIED;
}

#endif
