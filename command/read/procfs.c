#include "procfs.h"

#include "../catalog.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

FILE *procfs_open(pid_t pid, const char *file)
{
    char path[96];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, file);
    return fopen(path, "re");
}

char *procfs_line(pid_t pid, const char *file, const char *pattern)
{
    FILE *stream = procfs_open(pid, file);
    if (!stream)
        return NULL;
    char *line = NULL;
    bool found = false;
    for (size_t size = 0; !found && getline(&line, &size, stream) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        found = fnmatch(pattern, line, 0) == 0;
    }
    fclose(stream);
    if (found)
        return line;
    free(line);
    return NULL;
}

long procfs_status(pid_t pid, const char *pattern, long otherwise)
{
    char *line = procfs_line(pid, "status", pattern);
    long number = line ? strtol(strrchr(line, '\t'), NULL, 10) : otherwise;
    free(line);
    return number;
}

pid_t *procfs_ids(const char *folder, size_t *count)
{
    pid_t *ids = NULL;
    *count = 0;
    DIR *entries = opendir(folder);
    if (!entries)
        return NULL;
    for (const struct dirent *next; (next = readdir(entries));) {
        pid_t id = (pid_t)strtol(next->d_name, NULL, 10);
        if (id > 0)
            *APPEND(ids, *count) = id;
    }
    closedir(entries);
    return ids;
}
