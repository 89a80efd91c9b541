/* A statistics file, as the library writes it and the command reads it. docs/statistics.md
 * describes it. Any change to the layout needs a new STATS_VERSION.
 *
 * A process and its forks write to one file at the same time, and any of them may be killed at any
 * instruction. So nothing here is ever locked or freed, and all zeros is the empty state.
 *
 * The file is a header and nine tables, which take pages from its unused end as they grow. That
 * end is a hole, so a program that takes few locks needs little of the disk. */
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
    STATS_VERSION = 3,
    STATS_PAGE = 4096,
    STATS_PAGES = 960, /* fewer than all tables would need if they were full at once */
    STATS_FILE_SIZE = STATS_PAGES * STATS_PAGE,

    STATS_THREADS = 3072,
    STATS_MODULES = 256,
    STATS_ROWS = 2048,
    STATS_PLACES = 12288,
    STATS_TALLIES = 8192,
    STATS_HISTOGRAMS = 1024,
    STATS_ORDERS = 4096,
    STATS_NOTICES = 4096,
    STATS_NAMES = 512, /* each has one row, so names cannot take every row */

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
    STATS_EDEADLKS,     /* This and the next three are mistakes, which have a place. */
    STATS_FREE_UNLOCKS,
    STATS_HELD_DESTROYS,
    STATS_EPERMS,
    STATS_UPLOCKS,
    STATS_UPGRADES, /* not among the writes in the file; the command adds them */
    STATS_DOWNGRADES,
    STATS_EVENTS,
    STATS_MISTAKES = STATS_UPLOCKS - STATS_EDEADLKS
};

/* The events that can be frequent without a sleep. Each thread has its own counters for them. A
 * tally has four, and most programs need only the first four. So the rest are in a second tally,
 * whose key has STATS_SECOND_TALLY. */
enum stats_tallied {
    STATS_TALLIED_READS,
    STATS_TALLIED_WRITES,
    STATS_TALLIED_WAITS,
    STATS_TALLIED_FAILED_TRIES,
    STATS_TALLIED_UPLOCKS,
    STATS_TALLIED_UPGRADES,
    STATS_TALLIED_DOWNGRADES,
    STATS_TALLIED
};

enum { STATS_PER_TALLY = 4, STATS_SECOND_TALLY = 1 << 15 };

static const enum stats_event stats_tallied_events[STATS_TALLIED] = {
    STATS_READS,   STATS_WRITES,   STATS_WAITS,     STATS_FAILED_TRIES,
    STATS_UPLOCKS, STATS_UPGRADES, STATS_DOWNGRADES};

/* Rows that need no description. A lock's label is its row, and 0 until it has one. */
enum { STATS_ROW_EARLY, STATS_ROW_OVERFLOW, STATS_ROW_SHARED, STATS_FIXED_ROWS };

/* Bits of a row's flags. */
enum {
    STATS_DESCRIBED = 1, /* set after the place or the address */
    STATS_FAIR = 2,      /* its locks have the fair policy */
    STATS_STATIC = 4,    /* it has the lock's own address, and no place */
    STATS_CHOSEN = 8,    /* the program chose their policy, which no setting changes */
    STATS_RELAYED = 16,  /* a writer was starved by readers who all came after it */
    STATS_GLIBC = 32,    /* its locks are left to glibc */
    STATS_GUESSED = 64,  /* a lock may have got this row from an earlier one at its address */
    STATS_NAMED = 128,   /* it has a name, and no place */
    STATS_ROW_FLAGS = 255
};

/* What a call asks for. A hold has one of the first three: after an upgrade it is a write. */
enum stats_mode {
    STATS_READ,
    STATS_WRITE,
    STATS_UPLOCK,
    STATS_UPGRADE = STATS_UPLOCK | STATS_WRITE
};

/* A hold, or the one that a thread waits for, is one word: the lock's address, its mode
 * (stats_mode_bits), STATS_SHARED_LOCK, and above the address the number of the place from which it
 * was asked for. That is the place's index plus 1, or 0. */
enum { STATS_SHARED_LOCK = 2, STATS_ADDRESS_BITS = 48, STATS_PLACE_BITS = 15 };

/* A listed hold's details: stats_row_and_mode, plus at most one of these.
 * With neither, its time is that of the last tick of the clock before it began. The upper 48 bits
 * are the library's own. */
enum {
    STATS_ROW_AND_MODE = 4 * STATS_ROWS - 1,
    STATS_UNTIMED = 1 << 14, /* its time is that of an earlier call of the thread */
    STATS_MARKED = 1 << 15,  /* its time is exact */
};

/* Bits of a wait's flags. */
enum {
    STATS_MAY_GIVE_UP = 1, /* it has a deadline or a token */
    STATS_HELD_BACK = 2,   /* a reader that found only a waiting writer in its way */
    STATS_NEVER_PASSES = 4 /* a reader that no waiting writer will ever step back for */
};

/* A frame holds a module's index plus 1 above this many bits, and an address as that module's ELF
 * file has it below. Module 0 means that the table of modules was full. */
enum { STATS_OFFSET_BITS = 48 };

enum stats_table {
    STATS_THREAD_TABLE,
    STATS_MODULE_TABLE,
    STATS_ROW_TABLE,
    STATS_PLACE_TABLE,
    STATS_TALLY_TABLE,
    STATS_HISTOGRAM_TABLE,
    STATS_ORDER_TABLE,
    STATS_NOTICE_TABLE,
    STATS_NAME_TABLE,
    STATS_TABLES
};

/* In `missed`, above a bit for each table that had to refuse an entry. */
enum { STATS_NO_ROOM = 1 << STATS_TABLES };

enum { STATS_PAGE_SLOTS = 1251 };

/* Times are on CLOCK_MONOTONIC, here and below, unless they say otherwise. */
struct stats_header {
    char magic[8];
    uint32_t version;
    uint32_t pid;
    uint64_t started_ns; /* CLOCK_REALTIME */
    uint64_t started_monotonic_ns;
    _Atomic uint64_t seen_ns; /* until when process `pid` is known to have run, or 0 */
    /* Entries, each of which has its page. For the notices: 1 once there has been any. */
    _Atomic uint32_t used[STATS_TABLES];
    _Atomic uint32_t missed;
    _Atomic uint32_t pages_used, static_rows, processes;
    _Atomic uint32_t next_record; /* where the search for a thread that is gone goes on */
    char program[64];             /* the last part of the executable's path */
    char comm[16];                /* the kernel's name for the process at the start */
    char directory[992];          /* the working directory then, for modules with relative paths */
    _Atomic uint16_t pages[STATS_PAGE_SLOTS]; /* of each table in turn, or 0 */
};

struct stats_hold {
    _Atomic uint64_t hold; /* or 0; set last */
    _Atomic uint64_t since_ns, details;
};

/* What one thread is doing. When the thread is gone, the record passes to another. */
struct stats_thread {
    /* Robust, and locked for life: the kernel marks it when the thread exits, execs or dies. */
    _Alignas(64) union {
        pthread_mutex_t mutex;
        _Atomic uint32_t word;
        char room[48];
    } life;
    _Atomic uint32_t pid, tid; /* 0 if unknown, as after a fork that ran no handlers */
    _Atomic uint32_t process;  /* a number that no other process of this file has */
    _Atomic uint32_t owners;   /* how many threads have had the record */
    _Atomic uint32_t unlisted; /* its holds that are not listed below */
    _Atomic uint16_t wait_row, wait_flags;
    _Atomic uint64_t wait_since_ns;
    _Atomic uint64_t wait;                    /* or 0; set after the three above */
    _Atomic uint64_t seen_ns;                 /* until when its process is known to have run */
    struct stats_hold holds[1 + STATS_HOLDS]; /* the first is never a hold */
};

struct stats_module {
    _Atomic uint32_t described; /* set last */
    uint32_t build_id_size;
    uint8_t build_id[32];
    char path[472];
};

/* What abortrw_set_name was given. */
struct stats_name {
    uint64_t hash;  /* of all of it */
    char text[120]; /* ends with a zero, unless it is only the start */
};

/* A static lock, or all the locks that were made at one place, or all that have one name. */
struct stats_row {
    _Alignas(64) _Atomic uint32_t flags;
    union {
        uint32_t place, name; /* its index plus 1, or 0 */
    };
    uint64_t address;                      /* a frame */
    _Atomic uint64_t counts[STATS_EVENTS]; /* what is not in a tally */
    _Atomic uint64_t longest_wait_ns;
    _Atomic uint64_t starved_ns; /* the longest that a writer had waited when a reader passed it */
    _Atomic uint32_t unlisted_waiters;               /* threads without a record */
    _Atomic uint32_t mistake_places[STATS_MISTAKES]; /* of the latest of each kind */
    _Atomic uint32_t histogram;                      /* its index plus 1, or 0 */
};

/* Waiting is put down to two places: that of the hold in the way, and that of the waiter. */
enum stats_side { STATS_CAUSED, STATS_SUFFERED, STATS_SIDES };

/* A stack from which locks are taken: the calls of the place `inner`, and one more outside them. */
struct stats_place {
    uint64_t frame;
    uint32_t inner; /* the number of an earlier place, or 0 if this call is the lock call */
    uint32_t unused;
    _Atomic uint64_t waiting_ns[STATS_SIDES];
    /* The largest single amount of that, as its number of binary digits, above 16 bits for its
     * stats_row_and_mode. 0 if there has been none. */
    _Atomic uint32_t worst[STATS_SIDES];
    _Atomic uint64_t longest_hold_ns;
};

/* One thread record's counts for one row. */
struct stats_tally {
    _Alignas(128) _Atomic uint32_t key; /* stats_tally_key, or 0 until it is set */
    _Atomic uint32_t threads;           /* how many owners of the record have counted here */
    uint32_t owner;                     /* the last of those, by the record's `owners` */
    uint32_t unused;
    struct counter counts[STATS_PER_TALLY];
};

/* The waits for one row's locks that have ended. */
struct stats_histogram {
    _Atomic uint64_t buckets[STATS_BUCKETS];
};

/* The first time that a thread asked for a lock of one row while it held one of another. */
struct stats_order {
    uint64_t held, wanted; /* as holds */
    uint16_t held_row, wanted_row;
    uint32_t may_give_up;
    _Atomic uint64_t described; /* set last */
};

/* News for whoever holds a lock, from a thread that does not know who that is. It concerns the
 * holds that began before `posted_ns`, the oldest first. The table is hashed, and may lack any
 * page. */
struct stats_notice {
    /* stats_notice_key, plus the number of holds that are still listed although other threads have
     * released them. */
    _Alignas(32) _Atomic uint64_t key_and_releases;
    _Atomic uint64_t waiting_ns; /* that the oldest hold has yet to be charged with */
    _Atomic uint64_t posted_ns;
    _Atomic uint64_t released_ns; /* of the last release, which concerns no later hold */
};

enum { STATS_RELEASES = 0xffff };

static const struct stats_geometry {
    uint32_t entry_size, capacity;
    uint32_t first_page; /* in the header's list */
} stats_geometry[STATS_TABLES] = {
    [STATS_THREAD_TABLE] = {sizeof(struct stats_thread), STATS_THREADS, 0},
    [STATS_MODULE_TABLE] = {sizeof(struct stats_module), STATS_MODULES, 512},
    [STATS_ROW_TABLE] = {sizeof(struct stats_row), STATS_ROWS, 544},
    [STATS_PLACE_TABLE] = {sizeof(struct stats_place), STATS_PLACES, 642},
    [STATS_TALLY_TABLE] = {sizeof(struct stats_tally), STATS_TALLIES, 787},
    [STATS_HISTOGRAM_TABLE] = {sizeof(struct stats_histogram), STATS_HISTOGRAMS, 1043},
    [STATS_ORDER_TABLE] = {sizeof(struct stats_order), STATS_ORDERS, 1171},
    [STATS_NOTICE_TABLE] = {sizeof(struct stats_notice), STATS_NOTICES, 1203},
    [STATS_NAME_TABLE] = {sizeof(struct stats_name), STATS_NAMES, 1235},
};

_Static_assert(sizeof(struct stats_header) == 3672 && sizeof(struct stats_thread) == 640 &&
                   sizeof(struct stats_module) == 512 && sizeof(struct stats_row) == 192 &&
                   sizeof(struct stats_place) == 48 && sizeof(struct stats_tally) == 128 &&
                   sizeof(struct stats_histogram) == 512 && sizeof(struct stats_order) == 32 &&
                   sizeof(struct stats_notice) == 32 && sizeof(struct stats_name) == 128,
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
    return (unsigned)(hold >> STATS_ADDRESS_BITS) % (1U << STATS_PLACE_BITS);
}

/* In a hold, STATS_WRITE is the lowest bit and STATS_UPLOCK the highest. */
static inline uint64_t stats_mode_bits(enum stats_mode mode)
{
    return (uint64_t)(mode & STATS_UPLOCK) << 62 | (mode & STATS_WRITE);
}

static inline enum stats_mode stats_mode_of(uint64_t hold)
{
    return (enum stats_mode)((hold >> 62 & STATS_UPLOCK) | (hold & STATS_WRITE));
}

static inline unsigned stats_row_and_mode(unsigned row, enum stats_mode mode)
{
    return (mode & STATS_UPLOCK) * STATS_ROWS + 2 * row + (mode & STATS_WRITE);
}

static inline unsigned stats_row_in(uint64_t details)
{
    return (unsigned)(details / 2 % STATS_ROWS);
}

static inline enum stats_mode stats_mode_in(uint64_t details)
{
    return (enum stats_mode)((details / STATS_ROWS & STATS_UPLOCK) | (details & STATS_WRITE));
}

/* An upgradable hold has a release of its own, and is in the way of other waiters than the reads
 * beside it. So it is struck, and gets its notices, as if it were on a lock at the next address. */
static inline uint64_t stats_target(uint64_t lock, bool is_upgradable)
{
    return lock + is_upgradable;
}

static inline uint64_t stats_target_of(uint64_t hold)
{
    return stats_target(stats_lock_of(hold), stats_mode_of(hold) == STATS_UPLOCK);
}

/* Forks have other locks at the same addresses. */
static inline uint64_t stats_notice_key(uint32_t process, uint64_t target)
{
    return (target + process * GOLDEN_RATIO) * GOLDEN_RATIO & ~(uint64_t)STATS_RELEASES;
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
