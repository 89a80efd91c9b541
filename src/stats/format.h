/* A statistics file, as the library writes it and the command reads it. docs/statistics.md
 * describes it. Any change to the layout needs a new STATS_VERSION.
 *
 * A process and its forks write to one file at the same time, and any of them may be killed at any
 * instruction. So nothing here is ever locked or freed, and all zeros is the empty state.
 *
 * The file is a header and five tables, which take pages from its unused end as they grow. That end
 * is a hole, so a program that takes few locks needs little of the disk. */
#ifndef ABORTRW_STATS_FORMAT_H
#define ABORTRW_STATS_FORMAT_H

#include "buckets.h"
#include "counter.h"

#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define STATS_MAGIC "abortrw\n"
#define STATS_SUFFIX ".stats"

enum {
    STATS_VERSION = 2,
    STATS_PAGE = 4096,
    STATS_PAGES = 1185, /* the header, and all tables full */
    STATS_FILE_SIZE = STATS_PAGES * STATS_PAGE,

    STATS_THREADS = 3072,
    STATS_MODULES = 256,
    STATS_ROWS = 2048,
    STATS_PLACES = 8192,
    STATS_TALLIES = 4096,

    STATS_STATIC_ROWS = 1024, /* so that one static array of locks cannot take every row */
    STATS_ROW_FRAMES = 6,
    STATS_PLACE_FRAMES = 12,
    STATS_HOLDS = 21,
};

enum stats_event {
    STATS_READS,
    STATS_WRITES,
    STATS_WAITS,
    STATS_TIMEOUTS,
    STATS_ABORTS,
    STATS_STEPS_BACK,
    STATS_WAIT_NS,
    STATS_FAILED_TRIES,
    STATS_HELD_BACK_NS, /* readers waited while no writer held the lock, only for fairness */
    STATS_HANDOVERS,    /* holds that another thread released */
    STATS_TALLIED,      /* The rest are mistakes: too rare for a tally, but with a place. */
    STATS_EDEADLKS = STATS_TALLIED,
    STATS_FREE_UNLOCKS,
    STATS_HELD_DESTROYS,
    STATS_EVENTS,
    STATS_MISTAKES = STATS_EVENTS - STATS_TALLIED
};

/* Rows that need no description. A lock's label is its row, and 0 until it has one. */
enum { STATS_ROW_EARLY, STATS_ROW_OVERFLOW, STATS_ROW_SHARED, STATS_FIXED_ROWS };

/* Bits of a row's flags. */
enum {
    STATS_DESCRIBED = 1, /* set after the frames */
    STATS_FAIR = 2,      /* its locks have the fair policy */
    STATS_STATIC = 4,    /* frames[0] is the lock's own address, not a caller's */
    STATS_CHOSEN = 8,    /* the program chose their policy, which no setting changes */
    STATS_RELAYED = 16,  /* a writer was starved by readers who all came after it */
};

/* A hold, or the one that a thread waits for, is one word: the lock's address, these bits, and the
 * number of the place from which it was asked for. That is the place's index plus 1, or 0. */
enum { STATS_WRITE_MODE = 1, STATS_SHARED_LOCK = 2, STATS_ADDRESS_BITS = 48 };

/* Bits of a wait's flags. */
enum {
    STATS_MAY_GIVE_UP = 1, /* it has a deadline or a token */
    STATS_HELD_BACK = 2,   /* a reader that found only a waiting writer in its way */
    STATS_NEVER_PASSES = 4 /* a reader that no waiting writer will ever step back for */
};

/* A frame holds a module's index plus 1 above this many bits, and an address as that module's ELF
 * file has it below. Module 0 means that the table of modules was full. Frame 0 ends the list. */
enum { STATS_OFFSET_BITS = 48 };

enum stats_table {
    STATS_THREAD_TABLE,
    STATS_MODULE_TABLE,
    STATS_ROW_TABLE,
    STATS_PLACE_TABLE,
    STATS_TALLY_TABLE,
    STATS_TABLES
};

/* In `missed`, above a bit for each table that had to refuse an entry. */
enum { STATS_NO_ROOM = 1 << STATS_TABLES };

struct stats_header {
    char magic[8];
    uint32_t version;
    uint32_t pid;
    uint64_t started_ns;                 /* CLOCK_REALTIME */
    _Atomic uint32_t used[STATS_TABLES]; /* entries, each of which has its page */
    _Atomic uint32_t missed;
    _Atomic uint32_t pages_used, static_rows, processes;
    uint32_t unused;
    char program[64];    /* the last part of the executable's path */
    char comm[16];       /* the kernel's name for the process at the start */
    char directory[992]; /* the working directory then, for modules with relative paths */
    _Atomic uint16_t pages[STATS_PAGES - 1]; /* of each table in turn, or 0 */
};

/* What one thread is doing. When the thread is gone, the record passes to another. Times are on
 * CLOCK_MONOTONIC. */
struct stats_thread {
    /* Robust, and locked for life: the kernel marks it when the thread exits, execs or dies. */
    _Alignas(64) union {
        pthread_mutex_t mutex;
        _Atomic uint32_t word;
        char room[48];
    } life;
    _Atomic uint32_t pid, tid; /* 0 if unknown, as after a fork that ran no handlers */
    _Atomic uint32_t process;  /* a number that no other process of this file has */
    _Atomic uint32_t adding;   /* inside counter_add */
    _Atomic uint32_t unlisted; /* holds for which there was no room below */
    _Atomic uint16_t wait_row, wait_flags;
    _Atomic uint64_t wait_since_ns;
    _Atomic uint64_t wait;    /* or 0; set after the three above */
    _Atomic uint64_t seen_ns; /* when it last woke while waiting */
    _Atomic uint64_t holds[STATS_HOLDS];
    struct stats_hold_start {
        _Atomic uint64_t since_ns;
        _Atomic uint64_t mark; /* the library's own (accounts.h) */
    } starts[STATS_HOLDS];
};

struct stats_module {
    _Atomic uint32_t described; /* set last */
    uint32_t build_id_size;
    uint8_t build_id[32];
    char path[472];
};

/* A static lock, or all the locks that were made at one stack. */
struct stats_row {
    _Alignas(256) _Atomic uint64_t flags;
    uint64_t frames[STATS_ROW_FRAMES];
    _Atomic uint64_t counts[STATS_EVENTS]; /* what could not go into a tally */
    _Atomic uint64_t longest_wait_ns;
    _Atomic uint64_t starved_ns; /* the longest that a writer had waited when a reader passed it */
    _Atomic uint32_t unlisted_waiters;               /* threads without a record */
    _Atomic uint32_t mistake_places[STATS_MISTAKES]; /* of the latest of each kind */
};

/* A stack from which locks are taken. */
/* Waiting is put down to two places: that of the hold in the way, and that of the waiter. */
enum stats_side { STATS_CAUSED, STATS_SUFFERED, STATS_SIDES };

struct stats_place {
    _Alignas(128) uint64_t frames[STATS_PLACE_FRAMES];
    _Atomic uint64_t waiting_ns[STATS_SIDES];
    /* The largest single amount of that, as its number of binary digits, above 16 bits for twice
     * its lock's row, plus STATS_WRITE_MODE. 0 if there has been none. */
    _Atomic uint32_t worst[STATS_SIDES];
    _Atomic uint64_t longest_hold_ns;
};

/* One thread record's counts for one row. */
struct stats_tally {
    _Alignas(256) _Atomic uint32_t key; /* stats_tally_key, or 0 until it is set */
    struct counter counts[STATS_TALLIED];
};

static const struct stats_geometry {
    uint32_t entry_size, capacity;
    uint32_t first_page; /* in the header's list */
} stats_geometry[STATS_TABLES] = {
    [STATS_THREAD_TABLE] = {sizeof(struct stats_thread), STATS_THREADS, 0},
    [STATS_MODULE_TABLE] = {sizeof(struct stats_module), STATS_MODULES, 512},
    [STATS_ROW_TABLE] = {sizeof(struct stats_row), STATS_ROWS, 544},
    [STATS_PLACE_TABLE] = {sizeof(struct stats_place), STATS_PLACES, 672},
    [STATS_TALLY_TABLE] = {sizeof(struct stats_tally), STATS_TALLIES, 928},
};

_Static_assert(sizeof(struct stats_header) == 3504 && sizeof(struct stats_thread) == 640 &&
                   sizeof(struct stats_module) == 512 && sizeof(struct stats_row) == 256 &&
                   sizeof(struct stats_place) == 128 && sizeof(struct stats_tally) == 256,
               "the layout is that of STATS_VERSION");

ALWAYS_INLINE unsigned stats_per_page(enum stats_table table)
{
    return STATS_PAGE / stats_geometry[table].entry_size;
}

/* Where the header lists an entry's page, and where in that page the entry lies. */
ALWAYS_INLINE unsigned stats_page_slot(enum stats_table table, unsigned index)
{
    return stats_geometry[table].first_page + index / stats_per_page(table);
}

ALWAYS_INLINE size_t stats_offset_in_page(enum stats_table table, unsigned index)
{
    return (size_t)(index % stats_per_page(table)) * stats_geometry[table].entry_size;
}

static inline uint64_t stats_lock_of(uint64_t hold)
{
    return hold % (UINT64_C(1) << STATS_ADDRESS_BITS) / 4 * 4;
}

static inline unsigned stats_place_of(uint64_t hold)
{
    return (unsigned)(hold >> STATS_ADDRESS_BITS);
}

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

static inline bool stats_thread_is_gone(const struct stats_thread *thread)
{
    return thread->life.word & FUTEX_OWNER_DIED;
}

#endif
