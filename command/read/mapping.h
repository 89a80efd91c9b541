/* Map a statistics file for reading. It must be mapped and not copied, for the counters to be read
 * in their order. */
#ifndef ABORTRW_COMMAND_MAPPING_H
#define ABORTRW_COMMAND_MAPPING_H

#include "snapshot.h"

struct mapping {
    char *name; /* as text */
    void *bytes;
    size_t size;
    struct file_id file;
};

/* Complains and returns false if `path` is no regular file that can be read. */
bool mapping_open(struct mapping *mapping, const char *path, bool follows_link);

/* Complains and returns NULL if the file is bad. Exits if it is cut short while being read. */
struct snapshot *mapping_read(const struct mapping *mapping);

void mapping_close(struct mapping *mapping);

/* Note in the file that one of its processes ran until this time, on CLOCK_MONOTONIC. A process
 * that is killed cannot do that itself. Does nothing to any other file, or one of an older version.
 */
void mapping_note_end(const char *path, pid_t pid, uint64_t ended_ns);

#endif
