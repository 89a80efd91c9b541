#include "folder.h"

#include "../message.h"
#include "mapping.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A name that begins with a dot is that of a file still being made. */
static int is_statistics(const struct dirent *file)
{
    return fnmatch("*" STATS_SUFFIX, file->d_name, FNM_PERIOD) == 0;
}

bool folder_list(const char *folder, struct listing *listing)
{
    *listing = (struct listing){.folder = folder};
    int count = scandir(folder, &listing->files, is_statistics, alphasort);
    listing->count = count < 0 ? 0 : (size_t)count;
    return count >= 0;
}

static int compare_files(const void *a, const void *b)
{
    return alphasort((const struct dirent **)a, (const struct dirent **)b);
}

static bool is_listed(const struct listing *listing, struct dirent *file)
{
    return listing && listing->count &&
           bsearch(&file, listing->files, listing->count, sizeof(struct dirent *), compare_files);
}

static char *path_of(const struct listing *listing, size_t index)
{
    return format_text("%s/%s", listing->folder, listing->files[index]->d_name);
}

bool file_summarize(const char *path, bool follows_link, const struct circumstances *known,
                    struct summary *summary)
{
    struct mapping mapping;
    if (!mapping_open(&mapping, path, follows_link))
        return false;
    struct snapshot *snapshot = mapping_read(&mapping);
    mapping_close(&mapping);
    if (!snapshot)
        return false;
    summary_add(summary, snapshot, known);
    snapshot_free(snapshot);
    return true;
}

bool folder_summarize(const struct listing *listing, const struct listing *skip,
                      const struct circumstances *known, struct summary *summary)
{
    bool all_good = true;
    for (size_t i = 0; i < listing->count; i++) {
        char *path = path_of(listing, i);
        if (!is_listed(skip, listing->files[i]) && !file_summarize(path, false, known, summary))
            all_good = false;
        free(path);
    }
    return all_good;
}

void folder_remove(const struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++) {
        char *path = path_of(listing, i);
        unlink(path);
        free(path);
    }
    rmdir(listing->folder);
}

void listing_free(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->files[i]);
    free(listing->files);
}
