/* The layout of version 1, which is still read. docs/statistics.md describes it. Its first events,
 * its flags, frames and tally keys are those of stats/format.h. */
#ifndef ABORTRW_COMMAND_VERSION_1_H
#define ABORTRW_COMMAND_VERSION_1_H

#include "stats/format.h"

enum { V1_MODULES = 128, V1_ROWS = 2048, V1_THREADS = 1024, V1_HOLDS = 21, V1_TALLIES = 4096 };
enum { V1_EVENTS = STATS_WAIT_NS + 1, V1_FLAGS = STATS_DESCRIBED | STATS_FAIR | STATS_STATIC };

struct v1_file {
    char magic[8];
    uint32_t version, pid;
    uint64_t started_ns;
    _Atomic uint32_t threads_used, static_rows;
    char directory[992];
    struct v1_module {
        uint64_t key;
        _Atomic uint32_t described;
        uint32_t build_id_size;
        uint8_t build_id[32];
        char path[464];
    } modules[V1_MODULES];
    struct v1_row {
        _Atomic uint64_t key, flags;
        uint64_t frames[6];
    } rows[V1_ROWS];
    struct v1_common {
        _Atomic uint64_t counts[V1_EVENTS], longest_wait_ns, starved_ns;
    } common[V1_ROWS];
    struct v1_thread {
        _Atomic uint32_t life[12], pid, tid, adding, unlisted;
        _Atomic uint64_t wait_row, wait_since_ns, wait, holds[V1_HOLDS];
    } threads[V1_THREADS];
    _Atomic uint32_t tally_keys[V1_TALLIES];
    struct v1_tally {
        _Alignas(64) struct counter counts[V1_EVENTS];
    } tallies[V1_TALLIES];
};

_Static_assert(sizeof(struct v1_file) == 1410048, "this layout never changes");
_Static_assert((int)V1_MODULES <= STATS_MODULES && (int)V1_ROWS <= STATS_ROWS &&
                   (int)V1_HOLDS <= STATS_HOLDS,
               "a snapshot must hold it whole");

#endif
