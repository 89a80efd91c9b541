#include "loaded.h"

#include "../catalog.h"
#include "../message.h"
#include "procfs.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define REMOVED_MARK " (deleted)"

struct area {
    struct loaded module; /* its path points into the line */
    uint64_t offset;
    bool has_code;
};

/* A line of maps is "START-END PERMISSIONS OFFSET MAJOR:MINOR INODE PATH". False if it has no
 * path. */
static bool parse_area(char *line, struct area *area)
{
    struct loaded *module = &area->module;
    char *next, *path = strchr(line, '/');
    if (!path)
        return false;
    module->start = strtoull(line, &next, 16);
    module->end = strtoull(next + 1, &next, 16);
    area->has_code = next[3] == 'x';
    area->offset = strtoull(next + 5, &next, 16);
    unsigned major = (unsigned)strtoul(next, &next, 16);
    unsigned minor = (unsigned)strtoul(next + 1, &next, 16);
    module->file = (struct file_id){makedev(major, minor), strtoull(next, NULL, 10)};

    size_t length = strcspn(path, "\n"), mark = strlen(REMOVED_MARK);
    module->is_removed = length > mark && strncmp(path + length - mark, REMOVED_MARK, mark) == 0;
    path[module->is_removed ? length - mark : length] = '\0';
    module->path = path;
    return true;
}

/* In a small module several segments may begin in the file's first page. The lowest has the
 * headers. */
struct loaded *loaded_list(const struct process *process, size_t *count)
{
    struct loaded *modules = NULL, first = {0};
    *count = 0;
    FILE *maps = procfs_open(process->task, "maps");
    if (!maps)
        return NULL;
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, maps) > 0;) {
        struct area area = {.module.task = process->task};
        if (!parse_area(line, &area))
            continue;
        if (!is_same_file(area.module.file, first.file))
            first = area.offset == 0 ? area.module : (struct loaded){0};
        if (area.has_code && first.start) {
            first.path = must(strdup(area.module.path));
            *APPEND(modules, *count) = first;
            first.start = 0; /* so that it is listed once */
        }
    }
    free(line);
    fclose(maps);
    return modules;
}

void loaded_free(struct loaded *modules, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(modules[i].path);
    free(modules);
}

int open_if_regular(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        errno = ENOENT;
        return -1;
    }
    return open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

/* Takes `path` over. */
static int open_and_free(char *path)
{
    int descriptor = open_if_regular(path);
    free(path);
    return descriptor;
}

/* Takes `link` over. Devices are not compared: on btrfs, stat and maps give different ones. */
static int open_if_same(const struct loaded *module, char *link)
{
    struct stat status;
    if (stat(link, &status) == 0 && status.st_ino == module->file.inode)
        return open_and_free(link);
    free(link);
    return -1;
}

static int open_through_descriptors(const struct loaded *module)
{
    char *folder = format_text("/proc/%d/fd", module->task);
    size_t count;
    int *numbers = procfs_ids(folder, &count), descriptor = -1;
    for (size_t i = 0; i < count && descriptor < 0; i++)
        descriptor = open_if_same(module, format_text("%s/%d", folder, numbers[i]));
    free(numbers);
    free(folder);
    return descriptor;
}

int loaded_open(const struct loaded *module)
{
    int descriptor = open_and_free(format_text("/proc/%d/map_files/%" PRIx64 "-%" PRIx64,
                                               module->task, module->start, module->end));
    if (descriptor >= 0)
        return descriptor;
    if (!module->is_removed)
        return open_and_free(format_text("/proc/%d/root%s", module->task, module->path));
    descriptor = open_if_same(module, format_text("/proc/%d/exe", module->task));
    return descriptor >= 0 ? descriptor : open_through_descriptors(module);
}
