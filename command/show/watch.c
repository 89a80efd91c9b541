#include "watch.h"

#include "../clock.h"
#include "../message.h"

#include <stdlib.h>

struct watched_file {
    struct mapping mapping; /* without bytes if the file is bad */
    struct file_id id;
    bool is_in_use;
    struct history history;
};

static struct census take_census(struct watch *watch)
{
    if (watch->folder)
        return census_of_folder(watch->folder, 0, NULL);
    struct process root;
    if (!process_read(watch->pid, &root) || (watch->started && watch->started != root.started))
        return (struct census){0};
    watch->started = root.started;
    return census_of_service(watch->pid);
}

static void use_file_of(struct watch *watch, const struct process *process)
{
    for (size_t i = 0; i < watch->file_count; i++)
        if (is_same_file(watch->files[i]->id, process->file)) {
            watch->files[i]->is_in_use = true;
            return;
        }
    struct watched_file *file = must(calloc(1, sizeof *file));
    file->id = process->file;
    file->is_in_use = true;
    mapping_open(&file->mapping, process->path, process->is_path_a_link);
    *APPEND(watch->files, watch->file_count) = file;
}

static void drop_unused_files(struct watch *watch)
{
    size_t kept = 0;
    for (size_t i = 0; i < watch->file_count; i++)
        if (watch->files[i]->is_in_use) {
            watch->files[kept++] = watch->files[i];
        } else {
            mapping_close(&watch->files[i]->mapping);
            free(watch->files[i]);
        }
    watch->file_count = kept;
}

static void follow_files(struct watch *watch, const struct census *census)
{
    for (size_t i = 0; i < watch->file_count; i++)
        watch->files[i]->is_in_use = false;
    for (size_t i = 0; i < census->count; i++)
        if (census->processes[i].sight == KEEPS_STATISTICS)
            use_file_of(watch, &census->processes[i]);
    drop_unused_files(watch);
}

/* All are copied before any is named, which may take long. */
bool watch_sample(struct watch *watch)
{
    struct census census = take_census(watch);
    follow_files(watch, &census);
    view_begin(&watch->view, census, monotonic_ns());
    struct snapshot **snapshots = must(calloc(watch->file_count + 1, sizeof(struct snapshot *)));
    for (size_t i = 0; i < watch->file_count; i++) {
        struct mapping *mapping = &watch->files[i]->mapping;
        if (mapping->name && !(snapshots[i] = mapping_read(mapping)))
            mapping_close(mapping);
    }
    for (size_t i = 0; i < watch->file_count; i++) {
        if (snapshots[i])
            view_add(&watch->view, &watch->files[i]->history, snapshots[i]);
        snapshot_free(snapshots[i]);
    }
    free(snapshots);
    view_end(&watch->view);
    return watch->view.summary.files > 0;
}

static void complain_of_process(pid_t pid, enum sight sight)
{
    if (sight == BARRED)
        complain("cannot look into process %d: Permission denied", pid);
    else if (sight == FILE_REMOVED)
        complain("the statistics file of process %d was removed", pid);
    else if (sight == FILE_OUT_OF_REACH)
        complain("the statistics file of process %d is out of reach: try as root", pid);
    else if (sight != KEEPS_STATISTICS) /* or its file has been complained of */
        complain("process %d keeps no statistics: start it with abortrw run --stats, or set "
                 "ABORTRW_STATS",
                 pid);
}

void watch_complain(const struct watch *watch)
{
    const struct census *census = &watch->view.known.census;
    const struct process *telling = NULL;
    for (size_t i = 0; i < census->count && !telling; i++)
        if (census->processes[i].sight == BARRED || census->processes[i].sight >= FILE_REMOVED)
            telling = &census->processes[i];
    if (telling)
        complain_of_process(telling->pid, telling->sight);
    else if (watch->folder)
        complain("no running process keeps statistics in %s: try abortrw report", watch->folder);
    else if (process_read(watch->pid, &(struct process){0}))
        complain_of_process(watch->pid, KEEPS_NO_STATISTICS);
    else
        complain("there is no process %d", watch->pid);
}

void watch_free(struct watch *watch)
{
    follow_files(watch, &(struct census){0});
    free(watch->files);
    view_free(&watch->view);
}
