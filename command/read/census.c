#include "census.h"

#include "../catalog.h"
#include "../message.h"
#include "procfs.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int by_id(const void *a, const void *b)
{
    return ((const struct process *)a)->pid - ((const struct process *)b)->pid;
}

static int oldest_first(const void *left, const void *right)
{
    const struct process *a = left, *b = right;
    return a->started != b->started ? larger_first(b->started, a->started) : by_id(a, b);
}

static struct census sorted(struct census census, int (*order)(const void *, const void *))
{
    if (census.count)
        qsort(census.processes, census.count, sizeof *census.processes, order);
    return census;
}

static struct census everyone(void)
{
    struct census all = {0};
    size_t count;
    pid_t *ids = procfs_ids("/proc", &count);
    struct process process;
    for (size_t i = 0; i < count; i++)
        if (ids[i] != getpid() && process_read(ids[i], &process))
            *APPEND(all.processes, all.count) = process;
    free(ids);
    return sorted(all, by_id);
}

static const struct process *find(const struct census *all, pid_t pid)
{
    return all->count ? bsearch(&(struct process){.pid = pid}, all->processes, all->count,
                                sizeof *all->processes, by_id)
                      : NULL;
}

/* Ids pass to new processes while the list is read, so parents may even form a ring. */
static bool descends(const struct census *all, const struct process *process, pid_t root)
{
    for (size_t steps = 0; process && steps <= all->count; steps++) {
        if (process->pid == root || process->parent == root)
            return true;
        process = find(all, process->parent);
    }
    return false;
}

static bool is_launcher(const struct process *process)
{
    return process && strcmp(process->name, "abortrw") == 0;
}

static bool is_our_own(const struct census *all, const struct process *process)
{
    bool has_launcher = process->parent == getpid() || is_launcher(find(all, process->parent));
    return is_launcher(process) || (has_launcher && strcmp(process->name, WITNESS_NAME) == 0);
}

static struct census tree_in(const struct census *all, pid_t root)
{
    struct census tree = {0};
    for (size_t i = 0; i < all->count; i++)
        if (descends(all, &all->processes[i], root) && !is_our_own(all, &all->processes[i]))
            *APPEND(tree.processes, tree.count) = all->processes[i];
    return sorted(tree, oldest_first);
}

struct census census_of_tree(pid_t root)
{
    struct census all = everyone(), tree = tree_in(&all, root);
    census_free(&all);
    return tree;
}

/* A container may know the folder by another path. */
static bool keeps_statistics_in(const struct process *process, const char *folder)
{
    if (process->sight != KEEPS_STATISTICS)
        return false;
    char *path = format_text("%s/%s", folder, process->file_name);
    struct stat status;
    bool is_there = stat(path, &status) == 0 &&
                    is_same_file(process->file, (struct file_id){status.st_dev, status.st_ino});
    free(path);
    return is_there;
}

static bool has_member(const struct census *census, pid_t pid)
{
    for (size_t i = 0; i < census->count; i++)
        if (census->processes[i].pid == pid)
            return true;
    return false;
}

static void add_users_of(struct census *census, const struct census *all, const char *folder,
                         uint64_t since, const char *heirloom)
{
    for (size_t i = 0; i < all->count; i++) {
        struct process process = all->processes[i];
        if (process.started < since || is_our_own(all, &process) || has_member(census, process.pid))
            continue;
        process_inspect(&process);
        if (keeps_statistics_in(&process, folder) ||
            (heirloom && process_has_variable(&process, heirloom)))
            *APPEND(census->processes, census->count) = process;
        else
            free(process.path);
    }
}

struct census census_of_folder(const char *folder, uint64_t since, const char *heirloom)
{
    struct census all = everyone(), census = {0};
    add_users_of(&census, &all, folder, since, heirloom);
    census_free(&all);
    return sorted(census, oldest_first);
}

struct census census_of_file(struct file_id file)
{
    struct census all = everyone(), census = {0};
    for (size_t i = 0; i < all.count; i++) {
        struct process *next = &all.processes[i];
        process_inspect(next);
        if (next->sight == KEEPS_STATISTICS && is_same_file(next->file, file)) {
            *APPEND(census.processes, census.count) = *next;
            next->path = NULL;
        }
    }
    census_free(&all);
    return sorted(census, oldest_first);
}

struct census census_of_service(pid_t root)
{
    struct census all = everyone(), census = tree_in(&all, root);
    size_t in_tree = census.count;
    for (size_t i = 0; i < in_tree; i++)
        process_inspect(&census.processes[i]);
    for (size_t i = 0; i < in_tree; i++) {
        const struct process *parent = find(&all, census.processes[i].parent);
        const char *path = census.processes[i].path;
        if (!path || !is_launcher(parent) || !descends(&all, parent, root))
            continue;
        char *folder = must(strndup(path, (size_t)(strrchr(path, '/') - path)));
        add_users_of(&census, &all, folder, parent->started, NULL);
        free(folder);
    }
    census_free(&all);
    return sorted(census, oldest_first);
}

void census_add_barred(struct census *census)
{
    struct census all = everyone();
    for (size_t i = 0; i < all.count; i++) {
        process_inspect(&all.processes[i]);
        if (all.processes[i].sight == BARRED)
            *APPEND(census->processes, census->count) = all.processes[i];
    }
    census_free(&all);
    sorted(*census, oldest_first);
}

const struct process *census_find_same(const struct census *census, const struct process *process)
{
    for (size_t i = 0; i < census->count; i++) {
        const struct process *next = &census->processes[i];
        if (next->pid == process->pid && next->started == process->started &&
            strcmp(next->name, process->name) == 0)
            return next;
    }
    return NULL;
}

void census_free(struct census *census)
{
    for (size_t i = 0; i < census->count; i++)
        free(census->processes[i].path);
    free(census->processes);
    *census = (struct census){0};
}
