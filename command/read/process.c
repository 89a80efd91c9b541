#include "process.h"

#include "../message.h"
#include "../text.h"
#include "procfs.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAPPED_STATISTICS "* rw-s */[0-9]*-[0-9]*" STATS_SUFFIX

/* The fields that follow the name, of which the state is number 3. */
static uint64_t stat_field(const char *after_name, int number)
{
    for (int i = 3; after_name && i < number; i++)
        after_name = strchr(after_name + 1, ' ');
    return after_name ? strtoull(after_name, NULL, 10) : 0;
}

/* The name may hold any byte, brackets and line ends too. */
bool process_read(pid_t pid, struct process *process)
{
    char text[1024] = "";
    FILE *stream = procfs_open(pid, "stat");
    if (!stream)
        return false;
    size_t size = fread(text, 1, sizeof text - 1, stream);
    fclose(stream);
    const char *open = strchr(text, '('), *close = strrchr(text, ')');
    if (!size || !open || !close)
        return false;
    *process = (struct process){.pid = pid,
                                .parent = (pid_t)stat_field(close + 1, 4),
                                .started = stat_field(close + 1, 22)};
    process->has_ended =
        strncmp(close, ") Z", 3) == 0 && stat_field(close + 1, 20) <= 1; /* threads */
    snprintf(process->name, sizeof process->name, "%.*s", (int)(close - open - 1), open + 1);
    return true;
}

pid_t process_of_thread(pid_t tid)
{
    return (pid_t)procfs_status(tid, "Tgid:\t*", tid);
}

static pid_t *thread_ids(pid_t pid, size_t *count)
{
    char *folder = format_text("/proc/%d/task", pid);
    pid_t *ids = procfs_ids(folder, count);
    free(folder);
    return ids;
}

/* ---- Its statistics file ---- */

/* Takes `path` over. */
static bool reaches_file(struct process *process, char *path)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        free(path);
        return false;
    }
    process->path = path;
    process->file = (struct file_id){status.st_dev, status.st_ino};
    return true;
}

/* A process in a container names files from its own root. If it has then changed that, only the
 * mapping itself leads to the file, and only for the privileged. */
static enum sight find_file(struct process *process, const char *line)
{
    const char *path = strchr(line, '/');
    snprintf(process->file_name, sizeof process->file_name, "%s", basename(path));
    char *dash;
    unsigned long start = strtoul(line, &dash, 16), end = strtoul(dash + 1, NULL, 16);
    if (reaches_file(process, format_text("%s", path)) ||
        reaches_file(process, format_text("/proc/%d/root%s", process->task, path)))
        return KEEPS_STATISTICS;
    process->is_path_a_link = true;
    return reaches_file(process,
                        format_text("/proc/%d/map_files/%lx-%lx", process->task, start, end))
               ? KEEPS_STATISTICS
               : FILE_OUT_OF_REACH;
}

static enum sight sight_in_line(struct process *process, const char *line)
{
    if (fnmatch(MAPPED_STATISTICS "\n", line, 0) == 0) {
        char *bare = must(strndup(line, strlen(line) - 1));
        enum sight sight = find_file(process, bare);
        free(bare);
        return sight;
    }
    if (fnmatch(MAPPED_STATISTICS " (deleted)\n", line, 0) == 0)
        return FILE_REMOVED;
    return strstr(line, "/libabortrw_pthread.so") ? KEEPS_NO_STATISTICS : LACKS_LIBRARY;
}

static enum sight sight_through(struct process *process, pid_t task)
{
    FILE *maps = procfs_open(process->task = task, "maps");
    if (!maps)
        return errno == EACCES || errno == EPERM ? BARRED : ENDED;
    enum sight best = ENDED;
    char *line = NULL;
    for (size_t size = 0; best < FILE_REMOVED && getline(&line, &size, maps) > 0;) {
        enum sight sight = strchr(line, '/') ? sight_in_line(process, line) : LACKS_LIBRARY;
        best = sight > best ? sight : best;
    }
    free(line);
    fclose(maps);
    return best;
}

/* A thread that has exited shows no mappings. */
void process_inspect(struct process *process)
{
    size_t count = 0;
    process->sight = sight_through(process, process->pid);
    pid_t *tids = process->sight == ENDED ? thread_ids(process->pid, &count) : NULL;
    for (size_t i = 0; i < count && process->sight == ENDED; i++)
        process->sight = sight_through(process, tids[i]);
    free(tids);
    process->own_pid = (uint32_t)procfs_status(process->pid, "NSpid:\t*", process->pid);
    process->user = (uid_t)procfs_status(process->pid, "Uid:\t*", geteuid());
}

/* ---- Its world ---- */

bool process_has_variable(const struct process *process, const char *assignment)
{
    FILE *stream = procfs_open(process->task, "environ");
    if (!stream)
        return false;
    char *entry = NULL;
    bool found = false;
    for (size_t size = 0; !found && getdelim(&entry, &size, '\0', stream) > 0;)
        found = strcmp(entry, assignment) == 0;
    free(entry);
    fclose(stream);
    return found;
}

static uint64_t clock_offset_ns(pid_t pid)
{
    char *line = procfs_line(pid, "timens_offsets", "monotonic *"), *rest;
    if (!line)
        return 0;
    uint64_t seconds = (uint64_t)strtoll(strchr(line, ' '), &rest, 10);
    uint64_t offset = seconds * SECOND + strtoull(rest, NULL, 10);
    free(line);
    return offset;
}

int64_t process_clock_lead_ns(const struct process *process)
{
    return (int64_t)(clock_offset_ns(process->task) - clock_offset_ns(getpid()));
}

static bool shares_with_us(const struct process *process, const char *link)
{
    char *theirs = format_text("/proc/%d/%s", process->task, link);
    char *ours = format_text("/proc/self/%s", link);
    struct stat a, b;
    bool same = stat(theirs, &a) != 0 || stat(ours, &b) != 0 ||
                (a.st_dev == b.st_dev && a.st_ino == b.st_ino);
    free(theirs);
    free(ours);
    return same;
}

char *process_root(const struct process *process)
{
    return shares_with_us(process, "root") && shares_with_us(process, "ns/mnt")
               ? NULL
               : format_text("/proc/%d/root", process->task);
}

/* ---- Its threads ---- */

struct task *process_tasks(const struct process *process, size_t *count)
{
    pid_t *tids = thread_ids(process->pid, count);
    struct task *tasks = must(calloc(*count + 1, sizeof *tasks));
    bool is_contained = process->own_pid != (uint32_t)process->pid;
    for (size_t i = 0; i < *count; i++) {
        long own = is_contained ? procfs_status(tids[i], "NSpid:\t*", tids[i]) : tids[i];
        tasks[i] = (struct task){tids[i], (uint32_t)own};
    }
    free(tids);
    return tasks;
}

char *process_thread_name(pid_t pid, pid_t tid)
{
    char *file = format_text("task/%d/comm", tid);
    char *line = procfs_line(pid, file, "*");
    char *name = line ? as_text(line) : NULL;
    free(line);
    free(file);
    return name;
}

bool proc_is_ours(void)
{
    char id[16] = "";
    return readlink("/proc/self", id, sizeof id - 1) > 0 && strtol(id, NULL, 10) == getpid();
}

/* Any thread will do, as the first may have exited. */
bool process_is_stopped(pid_t pid)
{
    size_t count = 0;
    pid_t *tids = proc_is_ours() ? thread_ids(pid, &count) : NULL;
    bool stopped = false;
    for (size_t i = 0; i < count && !stopped; i++) {
        char *line = procfs_line(tids[i], "status", "State:\tT*");
        stopped = line != NULL;
        free(line);
    }
    free(tids);
    return stopped;
}
