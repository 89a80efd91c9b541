/* A folder of statistics files. */
#ifndef ABORTRW_COMMAND_FOLDER_H
#define ABORTRW_COMMAND_FOLDER_H

#include "summary.h"

#include <dirent.h>

struct listing {
    const char *folder;
    struct dirent **files; /* sorted by name */
    size_t count;
};

/* List the statistics files. False, with errno set and the listing empty, if that fails. */
bool folder_list(const char *folder, struct listing *listing);

/* Add one file. Complains and returns false if it is bad. */
bool file_summarize(const char *path, bool follows_link, const struct circumstances *known,
                    struct summary *summary);

/* The same for the listed files, except those in `skip`, which may be NULL. */
bool folder_summarize(const struct listing *listing, const struct listing *skip,
                      const struct circumstances *known, struct summary *summary);

/* Remove the listed files and the folder. */
void folder_remove(const struct listing *listing);

void listing_free(struct listing *listing);

#endif
