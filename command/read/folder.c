#include "folder.h"

#include "../message.h"
#include "ledger_file.h"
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

static int is_ours(const struct dirent *file)
{
    return is_statistics(file) || fnmatch(LEDGER_PREFIX "*", file->d_name, 0) == 0;
}

static bool list_if(int (*is_wanted)(const struct dirent *), const char *folder,
                    struct listing *listing)
{
    *listing = (struct listing){.folder = folder};
    int count = scandir(folder, &listing->files, is_wanted, alphasort);
    listing->count = count < 0 ? 0 : (size_t)count;
    return count >= 0;
}

bool folder_list(const char *folder, struct listing *listing)
{
    return list_if(is_statistics, folder, listing);
}

static int compare_files(const void *a, const void *b)
{
    return alphasort((const struct dirent **)a, (const struct dirent **)b);
}

static bool is_listed(const struct listing *listing, struct dirent *file)
{
    return listing->count &&
           bsearch(&file, listing->files, listing->count, sizeof(struct dirent *), compare_files);
}

void listing_subtract(struct listing *listing, const struct listing *others)
{
    size_t kept = 0;
    for (size_t i = 0; i < listing->count; i++)
        if (is_listed(others, listing->files[i]))
            free(listing->files[i]);
        else
            listing->files[kept++] = listing->files[i];
    listing->count = kept;
}

static char *path_of(const struct listing *listing, size_t index)
{
    return format_text("%s/%s", listing->folder, listing->files[index]->d_name);
}

bool file_read(const char *path, bool follows_link, snapshot_user *use, void *context)
{
    struct mapping mapping;
    if (!mapping_open(&mapping, path, follows_link))
        return false;
    struct snapshot *snapshot = mapping_read(&mapping);
    mapping_close(&mapping);
    if (!snapshot)
        return false;
    use(context, basename(path), snapshot);
    snapshot_free(snapshot);
    return true;
}

bool folder_read(const struct listing *listing, snapshot_user *use, void *context)
{
    bool all_good = true;
    for (size_t i = 0; i < listing->count; i++) {
        char *path = path_of(listing, i);
        if (!file_read(path, false, use, context))
            all_good = false;
        free(path);
    }
    return all_good;
}

void folder_remove(const char *folder)
{
    struct listing listing;
    list_if(is_ours, folder, &listing);
    for (size_t i = 0; i < listing.count; i++) {
        char *path = path_of(&listing, i);
        unlink(path);
        free(path);
    }
    listing_free(&listing);
    rmdir(folder);
}

void listing_free(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->files[i]);
    free(listing->files);
}
