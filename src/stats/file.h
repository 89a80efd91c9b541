/* Make this process's statistics file. */
#ifndef ABORTRW_STATS_FILE_H
#define ABORTRW_STATS_FILE_H

#include "format.h"

/* Make a new file in `folder`, and the folder if need be, give it all its blocks and map it. If
 * that fails, return NULL with errno set: to ELOOP if the folder is another user's link. Leaves no
 * descriptor open. */
struct stats_file *stats_file_create(const char *folder);

#endif
