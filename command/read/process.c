#include "process.h"

#include "../message.h"
#include "../text.h"
#include "stats/format.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The first line of /proc/PID/`file` that matches `pattern`, without its end, for the caller to
 * free. NULL if there is none, and then errno is 0 unless the file could not be opened. */
static char *find_line(pid_t pid, const char *file, const char *pattern)
{
    char *path = format_text("/proc/%d/%s", pid, file), *line = NULL;
    FILE *stream = fopen(path, "re");
    free(path);
    if (!stream)
        return NULL;
    bool found = false;
    for (size_t size = 0; !found && getline(&line, &size, stream) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        found = fnmatch(pattern, line, 0) == 0;
    }
    fclose(stream);
    if (found)
        return line;
    free(line);
    errno = 0;
    return NULL;
}

/* The last number on a line of /proc/PID/status, or 0. */
static pid_t status_number(pid_t pid, const char *pattern)
{
    char *line = find_line(pid, "status", pattern);
    pid_t number = line ? (pid_t)strtol(strrchr(line, '\t'), NULL, 10) : 0;
    free(line);
    return number;
}

static bool has_line(pid_t pid, const char *file, const char *pattern)
{
    char *line = find_line(pid, file, pattern);
    bool found = line != NULL;
    free(line);
    return found;
}

static pid_t child_or_self(pid_t parent)
{
    DIR *processes = opendir("/proc");
    pid_t found = parent;
    for (struct dirent *next; processes && found == parent && (next = readdir(processes));) {
        pid_t pid = (pid_t)strtol(next->d_name, NULL, 10);
        if (pid > 0 && status_number(pid, "PPid:\t*") == parent &&
            !has_line(pid, "comm", WITNESS_NAME))
            found = pid;
    }
    if (processes)
        closedir(processes);
    return found;
}

/* A process in a container names files from its own root. */
static char *reachable_path(pid_t pid, const char *path)
{
    if (access(path, F_OK) == 0)
        return must(strdup(path));
    return format_text("/proc/%d/root%s", pid, path);
}

static char *why_no_file(pid_t pid, int error)
{
    if (error == ENOENT)
        return format_text("there is no process %d", pid);
    if (error)
        return format_text("cannot look into process %d: %s", pid, strerror(error));
    char *deleted = find_line(pid, "maps", "* rw-s */[0-9]*-[0-9]*" STATS_SUFFIX " (deleted)");
    char *problem = deleted ? format_text("the statistics file of process %d was removed", pid)
                            : format_text("process %d keeps no statistics: start it with "
                                          "abortrw run --stats, or set ABORTRW_STATS",
                                          pid);
    free(deleted);
    return problem;
}

bool process_find(pid_t pid, struct process *process, char **problem)
{
    pid_t leader = status_number(pid, "Tgid:\t*");
    pid = leader ? leader : pid;
    pid = has_line(pid, "comm", "abortrw") ? child_or_self(pid) : pid;
    char *line = find_line(pid, "maps", "* rw-s */[0-9]*-[0-9]*" STATS_SUFFIX);
    if (!line) {
        *problem = why_no_file(pid, errno);
        return false;
    }
    pid_t own_pid = status_number(pid, "NSpid:\t*");
    *process = (struct process){pid, (uint32_t)(own_pid ? own_pid : pid),
                                reachable_path(pid, strchr(line, '/'))};
    free(line);
    return true;
}

/* A process in a new namespace of ids may still see the old one's /proc. */
static bool is_our_proc(void)
{
    char id[16] = "";
    return readlink("/proc/self", id, sizeof id - 1) > 0 && strtol(id, NULL, 10) == getpid();
}

/* Any thread will do, as the first may have exited. */
bool process_is_stopped(pid_t pid)
{
    char *path = format_text("/proc/%d/task", pid);
    DIR *threads = is_our_proc() ? opendir(path) : NULL;
    free(path);
    if (!threads)
        return false;
    bool stopped = false;
    for (struct dirent *next; !stopped && (next = readdir(threads));) {
        pid_t tid = (pid_t)strtol(next->d_name, NULL, 10);
        stopped = tid > 0 && has_line(tid, "status", "State:\tT*");
    }
    closedir(threads);
    return stopped;
}

char *process_thread_name(const struct process *process, uint32_t tid)
{
    char *file = format_text("task/%u/comm", tid);
    char *line = find_line(process->pid, file, "*");
    char *name = line ? as_text(line) : NULL;
    free(line);
    free(file);
    return name;
}
