/* Make this process's statistics file. */
#ifndef ABORTRW_STATS_FILE_H
#define ABORTRW_STATS_FILE_H

#include "format.h"

struct stats_file {
    struct stats_header *header; /* the start of the mapping */
    unsigned pages_mapped;
    unsigned pages_allocated; /* the first so many have their blocks */
    unsigned pages_allowed;   /* more would crowd the disk, or are not mapped */
};

/* Make a new file in `folder` and map it. If that fails, the header is NULL and errno is set: to
 * ELOOP if the folder is another user's link. Leaves no descriptor open. Needs loader_start.
 * `shrink` is as in footprint.h. */
struct stats_file stats_file_create(const char *folder, bool may_make_folder, unsigned shrink);

#endif
