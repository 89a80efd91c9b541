/* The readers of the file's versions, and what they share. A function here that returns a string
 * returns what is damaged, or NULL. Each loads a field once, since the file may change between a
 * check and a use. */
#ifndef ABORTRW_COMMAND_VERSIONS_H
#define ABORTRW_COMMAND_VERSIONS_H

#include "snapshot.h"

/* `file` has the size of its version. */
const char *copy_version_1(const void *file, struct snapshot *snapshot);
const char *copy_version_2(const void *file, struct snapshot *snapshot);
const char *copy_version_3(const void *file, struct snapshot *snapshot);

/* A string in the file, which need not be ended. */
struct field {
    const char *bytes;
    int size;
};

#define FIELD(array) ((struct field){array, (int)sizeof(array)})

/* A relative `path` counts from `directory`. */
const char *copy_module(const uint32_t *build_id_size, const uint8_t *build_id, struct field path,
                        struct field directory, struct module_copy *copy);

const char *copy_stack(const uint64_t *frames, int most, const struct snapshot *snapshot,
                       struct stack *stack);

/* `known` are the flags that the version has. */
const char *copy_description(uint64_t flags, unsigned known, const uint64_t *frames,
                             const struct snapshot *snapshot, struct row_copy *copy);

/* From version 2 on, rows have these alike, for the first so many `events`. */
void copy_figures(const _Atomic uint64_t *counts, int events,
                  const _Atomic uint32_t *mistake_places, uint32_t unlisted_waiters,
                  struct row_copy *copy);

/* Add `count` counters to the row that the key names, if any. They are for `events`, or if that is
 * NULL for the first so many. The file has room for `records`, and `threads` have counted here. */
const char *copy_tally(uint32_t key, unsigned records, unsigned threads,
                       const struct counter *counters, const enum stats_event *events, int count,
                       struct snapshot *snapshot);

/* Count the wait that has been copied to `thread`, if any. */
const char *count_waiter(struct thread_copy *thread, uint64_t row, struct snapshot *snapshot);

#endif
