/* The layout of version 2, which is still read. docs/statistics.md describes it. Its events, flags,
 * frames, holds, modules and tally keys are those of stats/format.h, and so are its five tables. */
#ifndef ABORTRW_COMMAND_VERSION_2_H
#define ABORTRW_COMMAND_VERSION_2_H

#include "stats/format.h"

enum { V2_TABLES = 5, V2_PAGES = 1185, V2_FILE_SIZE = V2_PAGES * STATS_PAGE };
enum { V2_EVENTS = STATS_EPERMS, V2_MISTAKES = V2_EVENTS - STATS_EDEADLKS };
enum { V2_HOLDS = 21, V2_TALLIED = STATS_EDEADLKS, V2_NO_ROOM = 1 << V2_TABLES };

struct v2_header {
    char magic[8];
    uint32_t version, pid;
    uint64_t started_ns;
    _Atomic uint32_t used[V2_TABLES], missed, pages_used, static_rows, processes, unused;
    char program[64], comm[16], directory[992];
    _Atomic uint16_t pages[V2_PAGES - 1];
};

struct v2_thread {
    _Alignas(64) char as_in_version_3[offsetof(struct stats_thread, holds)];
    _Atomic uint64_t holds[V2_HOLDS];
    struct {
        _Atomic uint64_t since_ns, mark;
    } starts[V2_HOLDS];
};

struct v2_row {
    _Alignas(256) _Atomic uint64_t flags;
    uint64_t frames[STATS_ROW_FRAMES];
    _Atomic uint64_t counts[V2_EVENTS], longest_wait_ns, starved_ns;
    _Atomic uint32_t unlisted_waiters, mistake_places[V2_MISTAKES];
};

struct v2_place {
    _Alignas(128) uint64_t frames[STATS_PLACE_FRAMES];
    _Atomic uint64_t waiting_ns[STATS_SIDES];
    _Atomic uint32_t worst[STATS_SIDES];
    _Atomic uint64_t longest_hold_ns;
};

struct v2_tally {
    _Alignas(256) _Atomic uint32_t key;
    struct counter counts[V2_TALLIED];
};

static const struct stats_geometry v2_geometry[V2_TABLES] = {
    [STATS_THREAD_TABLE] = {sizeof(struct v2_thread), 3072, 0},
    [STATS_MODULE_TABLE] = {sizeof(struct stats_module), 256, 512},
    [STATS_ROW_TABLE] = {sizeof(struct v2_row), 2048, 544},
    [STATS_PLACE_TABLE] = {sizeof(struct v2_place), 8192, 672},
    [STATS_TALLY_TABLE] = {sizeof(struct v2_tally), 4096, 928},
};

_Static_assert(sizeof(struct v2_header) == 3504 && offsetof(struct v2_thread, holds) == 96 &&
                   sizeof(struct v2_thread) == 640 && sizeof(struct v2_row) == 256 &&
                   sizeof(struct v2_place) == 128 && sizeof(struct v2_tally) == 256,
               "this layout never changes");
_Static_assert(STATS_THREADS >= 3072 && STATS_MODULES >= 256 && STATS_ROWS >= 2048 &&
                   STATS_PLACES >= 8192 && (int)STATS_HOLDS >= V2_HOLDS,
               "a snapshot must hold it whole");

#endif
