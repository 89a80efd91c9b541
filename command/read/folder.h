/* A folder of statistics files. */
#ifndef ABORTRW_COMMAND_FOLDER_H
#define ABORTRW_COMMAND_FOLDER_H

#include "snapshot.h"

#include <dirent.h>

struct listing {
    const char *folder;
    struct dirent **files; /* sorted by name */
    size_t count;
};

/* List the statistics files. False, with errno set and the listing empty, if that fails. */
bool folder_list(const char *folder, struct listing *listing);

/* Leave out the files that are in `others` too. */
void listing_subtract(struct listing *listing, const struct listing *others);

/* It is given the last part of a file's path, and a snapshot that is freed afterwards. */
typedef void snapshot_user(void *context, const char *file_name, struct snapshot *snapshot);

/* Read one file, and pass it to `use`. Complains and returns false if it is bad. */
bool file_read(const char *path, bool follows_link, snapshot_user *use, void *context);

/* The same for the listed files. */
bool folder_read(const struct listing *listing, snapshot_user *use, void *context);

/* Remove the folder, with its statistics and any ledgers. */
void folder_remove(const char *folder);

void listing_free(struct listing *listing);

#endif
