#include "version_1.h"

#include "../message.h"
#include "versions.h"

#include <stdlib.h>

static const char *copy_row(const struct v1_file *file, unsigned index, struct snapshot *snapshot)
{
    struct row_copy *copy = &snapshot->rows[index];
    for (int event = 0; event < V1_EVENTS; event++)
        copy->figures.counts[event] = file->common[index].counts[event];
    copy->figures.longest_wait_ns = file->common[index].longest_wait_ns;
    copy->figures.starved_ns = file->common[index].starved_ns;
    return copy_description(file->rows[index].flags, V1_FLAGS, file->rows[index].frames, snapshot,
                            copy);
}

static struct hold_copy hold_from(uint64_t word, uint64_t since_ns)
{
    return (struct hold_copy){
        .lock = word & ~(uint64_t)STATS_WRITE, .since_ns = since_ns, .mode = word & STATS_WRITE};
}

/* It does not say whether a wait has a deadline, so any may have. */
static const char *copy_thread(const struct v1_thread *thread, struct thread_copy *copy,
                               struct snapshot *snapshot)
{
    copy->process = copy->pid = thread->pid;
    copy->tid = thread->tid;
    copy->unlisted = thread->unlisted;
    copy->gone = thread->life[0] & FUTEX_OWNER_DIED;
    uint64_t wait = thread->wait, row = thread->wait_row, since_ns = thread->wait_since_ns;
    if (since_ns && wait == thread->wait) /* or it has just ended */
        copy->wait = hold_from(wait, since_ns);
    copy->wait_flags = STATS_MAY_GIVE_UP;
    for (int i = 0; i < V1_HOLDS; i++)
        copy->holds[i] = hold_from(thread->holds[i], 0);
    return count_waiter(copy, row, snapshot);
}

static const char *copy_threads(const struct v1_file *file, struct snapshot *snapshot)
{
    unsigned used = file->threads_used;
    snapshot->thread_count = used < V1_THREADS ? used : V1_THREADS;
    snapshot->missed = used < V1_THREADS ? 0 : 1U << STATS_THREAD_TABLE;
    struct thread_copy *copies = must(calloc(snapshot->thread_count + 1, sizeof *copies));
    snapshot->threads = copies;
    const char *damage = NULL;
    for (unsigned i = 0; !damage && i < snapshot->thread_count; i++)
        damage = copy_thread(&file->threads[i], &copies[i], snapshot);
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        copies[i].is_steady =
            file->threads[i].wait && file->threads[i].wait_since_ns == copies[i].wait.since_ns;
    return damage;
}

/* Modules come after rows, so that those of a row that has just been made are there. */
const char *copy_version_1(const void *bytes, struct snapshot *snapshot)
{
    const struct v1_file *file = bytes;
    const char *damage = NULL;
    snapshot->pid = file->pid;
    snapshot->started_ns = file->started_ns;
    snapshot->row_count = V1_ROWS;
    for (unsigned i = 0; !damage && i < V1_ROWS; i++)
        damage = copy_row(file, i, snapshot);
    for (unsigned i = 0; !damage && i < V1_MODULES; i++) {
        const struct v1_module *module = &file->modules[i];
        snapshot->modules[i].loaded_ns = file->started_ns;
        if (module->described)
            damage = copy_module(&module->build_id_size, module->build_id, FIELD(module->path),
                                 FIELD(file->directory), &snapshot->modules[i]);
    }
    for (unsigned i = 0; !damage && i < V1_TALLIES; i++)
        damage = copy_tally(file->tally_keys[i], V1_THREADS, 1, file->tallies[i].counts, NULL,
                            V1_EVENTS, snapshot);
    return damage ? damage : copy_threads(file, snapshot);
}
