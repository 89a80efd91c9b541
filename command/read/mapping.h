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

#endif
