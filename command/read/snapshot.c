#include "snapshot.h"

#include "../message.h"

#include <stdlib.h>
#include <string.h>

static char *header_problem(const struct stats_file *file, size_t size)
{
    size_t magic_size = sizeof file->header.magic;
    if (size == 0)
        return format_text("truncated: the file is empty");
    if (memcmp(file, STATS_MAGIC, size < magic_size ? size : magic_size) != 0)
        return format_text("not an abortrw statistics file");
    uint32_t version =
        size >= offsetof(struct stats_header, pid) ? file->header.version : STATS_VERSION;
    if (version > STATS_VERSION)
        return format_text("format version %u is newer than this command, which reads version %d",
                           version, STATS_VERSION);
    if (version != STATS_VERSION)
        return format_text("unknown format version %u", version);
    if (size != sizeof *file)
        return format_text("%s: it has %zu bytes and should have %zu",
                           size < sizeof *file ? "truncated" : "too long", size, sizeof *file);
    return NULL;
}

/* Each copy_ function returns what is damaged, or NULL. It loads each field once, since the file
 * may change between a check and a use. */

static const char *copy_module(const struct stats_file *file, unsigned index,
                               struct module_copy *copy)
{
    const struct stats_module *module = &file->modules[index];
    if (!module->described)
        return NULL;
    copy->build_id_size = *(const volatile uint32_t *)&module->build_id_size;
    if (copy->build_id_size > sizeof copy->build_id)
        return "a module's build id is too long";
    memcpy(copy->build_id, module->build_id, sizeof copy->build_id);
    bool is_relative = module->path[0] != '/' && file->header.directory[0];
    copy->path = format_text("%.*s%s%.*s", is_relative ? (int)sizeof file->header.directory : 0,
                             file->header.directory, is_relative ? "/" : "",
                             (int)sizeof module->path, module->path);
    copy->loaded_ns = file->header.started_ns;
    return NULL;
}

static const char *copy_frame(uint64_t packed, const struct snapshot *snapshot, struct frame *frame)
{
    uint64_t number = packed >> STATS_OFFSET_BITS;
    if (number > STATS_MODULES)
        return "a row names a module that cannot exist";
    frame->module = number ? &snapshot->modules[number - 1] : NULL;
    frame->offset = packed % (UINT64_C(1) << STATS_OFFSET_BITS);
    return NULL;
}

static const char *copy_row(const struct stats_file *file, unsigned index,
                            struct snapshot *snapshot)
{
    struct row_copy *copy = &snapshot->rows[index];
    for (int event = 0; event < STATS_EVENTS; event++)
        copy->figures.counts[event] = file->common[index].counts[event];
    copy->figures.longest_wait_ns = file->common[index].longest_wait_ns;
    copy->figures.starved_ns = file->common[index].starved_ns;

    uint64_t flags = file->rows[index].flags;
    if (flags & ~(uint64_t)(STATS_DESCRIBED | STATS_FAIR | STATS_STATIC))
        return "a row has unknown flags";
    if (!(flags & STATS_DESCRIBED))
        return NULL;
    copy->flags = (unsigned)flags;
    const volatile uint64_t *frames = file->rows[index].frames;
    const char *damage = NULL;
    for (int i = 0; !damage && i < STATS_FRAMES && frames[i]; i++)
        damage = copy_frame(frames[i], snapshot, &copy->frames[copy->frame_count++]);
    return damage;
}

static const char *copy_tally(const struct stats_file *file, unsigned index,
                              struct snapshot *snapshot)
{
    uint32_t key = file->tally_keys[index];
    if (!key)
        return NULL;
    if (stats_key_thread(key) >= STATS_THREADS || stats_key_row(key) >= STATS_ROWS)
        return "a tally belongs to a thread or row that cannot exist";
    uint64_t *counts = snapshot->rows[stats_key_row(key)].figures.counts;
    for (int event = 0; event < STATS_EVENTS; event++)
        counts[event] += counter_read(&file->tallies[index].counts[event]);
    return NULL;
}

static const char *copy_thread(const struct stats_file *file, unsigned index,
                               struct snapshot *snapshot)
{
    const struct stats_thread *thread = &file->threads[index];
    struct thread_copy *copy = &snapshot->threads[index];
    copy->pid = thread->pid;
    copy->tid = thread->tid;
    copy->unlisted = thread->unlisted;
    copy->gone = stats_thread_is_gone(thread);
    for (int i = 0; i < STATS_HOLDS; i++)
        copy->holds[i] = thread->holds[i];

    uint64_t lock = thread->wait_lock, row = thread->wait_row, since_ns = thread->wait_since_ns;
    if (row >= STATS_ROWS)
        return "a thread waits in a row that cannot exist";
    if (!lock || !since_ns || lock != thread->wait_lock) /* no wait, or it has just ended */
        return NULL;
    copy->wait_lock = lock;
    copy->wait_row = (unsigned)row;
    copy->wait_since_ns = since_ns;
    snapshot->rows[row].figures.waiting++;
    return NULL;
}

/* Modules come after rows, so that those of a row that has just been made are there. */
static const char *copy_file(const struct stats_file *file, struct snapshot *snapshot)
{
    const char *damage = NULL;
    for (unsigned i = 0; !damage && i < STATS_ROWS; i++)
        damage = copy_row(file, i, snapshot);
    for (unsigned i = 0; !damage && i < STATS_MODULES; i++)
        damage = copy_module(file, i, &snapshot->modules[i]);
    for (unsigned i = 0; !damage && i < STATS_TALLIES; i++)
        damage = copy_tally(file, i, snapshot);
    snapshot->thread_count = stats_threads_used(file);
    for (unsigned i = 0; !damage && i < snapshot->thread_count; i++)
        damage = copy_thread(file, i, snapshot);
    return damage;
}

struct snapshot *snapshot_take(const void *bytes, size_t size, char **problem)
{
    if ((*problem = header_problem(bytes, size)))
        return NULL;
    struct snapshot *snapshot = must(calloc(1, sizeof *snapshot));
    const char *damage = copy_file(bytes, snapshot);
    if (!damage)
        return snapshot;
    *problem = format_text("damaged: %s", damage);
    snapshot_free(snapshot);
    return NULL;
}

void snapshot_free(struct snapshot *snapshot)
{
    for (int i = 0; snapshot && i < STATS_MODULES; i++)
        free(snapshot->modules[i].path);
    free(snapshot);
}
