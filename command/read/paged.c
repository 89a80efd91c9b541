#include "paged.h"

#include "../message.h"

#include <stdlib.h>

unsigned paged_count(const struct paged_file *file, enum stats_table table)
{
    unsigned used = file->used[table];
    return used < file->geometry[table].capacity ? used : file->geometry[table].capacity;
}

/* Only pages in use are touched: on tmpfs, even to read a hole takes room. */
const void *paged_entry(const struct paged_file *file, enum stats_table table, unsigned index)
{
    const struct stats_geometry *geometry = &file->geometry[table];
    unsigned per_page = STATS_PAGE / geometry->entry_size;
    size_t page = file->pages[geometry->first_page + index / per_page];
    if (page == 0 || page >= file->page_count)
        return NULL;
    return (const char *)file->bytes + page * STATS_PAGE +
           (size_t)(index % per_page) * geometry->entry_size;
}

const char *paged_copy(const struct paged_file *file, enum stats_table table, unsigned count,
                       entry_copier *copy)
{
    const char *damage = NULL;
    for (unsigned i = 0; !damage && i < count; i++) {
        const void *entry = paged_entry(file, table, i);
        damage = entry ? copy(file, entry, i) : "a table lies on a page that cannot exist";
    }
    return damage;
}

static const char *copy_described_module(const struct paged_file *file, const void *entry,
                                         unsigned index)
{
    const struct stats_module *module = entry;
    struct module_copy *copy = &file->snapshot->modules[index];
    copy->loaded_ns = file->snapshot->started_ns;
    if (!module->described)
        return NULL;
    return copy_module(&module->build_id_size, module->build_id, FIELD(module->path),
                       file->directory, copy);
}

const char *paged_copy_modules(const struct paged_file *file)
{
    return paged_copy(file, STATS_MODULE_TABLE, paged_count(file, STATS_MODULE_TABLE),
                      copy_described_module);
}

/* ---- Threads ---- */

struct hold_copy paged_hold(uint64_t word, uint64_t since_ns)
{
    return (struct hold_copy){.lock = stats_lock_of(word),
                              .since_ns = since_ns,
                              .place = stats_place_of(word),
                              .mode = stats_mode_of(word),
                              .is_shared = word & STATS_SHARED_LOCK};
}

static const char *copy_wait(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct stats_thread *thread = entry;
    struct thread_copy *copy = &file->snapshot->threads[index];
    *copy = (struct thread_copy){.process = thread->process,
                                 .pid = thread->pid,
                                 .tid = thread->tid,
                                 .gone = stats_thread_is_gone(thread)};
    uint64_t wait = thread->wait, since_ns = thread->wait_since_ns, row = thread->wait_row;
    copy->wait_flags = thread->wait_flags;
    if (since_ns && wait == thread->wait) /* or it has just ended */
        copy->wait = paged_hold(wait, since_ns);
    copy->seen_ns = thread->seen_ns;
    copy->unlisted = thread->unlisted;
    return count_waiter(copy, row, file->snapshot);
}

static const char *confirm_wait(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct stats_thread *thread = entry;
    struct thread_copy *copy = &file->snapshot->threads[index];
    copy->is_steady = stats_lock_of(thread->wait) == copy->wait.lock &&
                      thread->wait_since_ns == copy->wait.since_ns;
    return NULL;
}

const char *paged_copy_threads(const struct paged_file *file, entry_copier *copy_holds)
{
    unsigned count = file->snapshot->thread_count = paged_count(file, STATS_THREAD_TABLE);
    file->snapshot->threads = must(calloc(count + 1, sizeof *file->snapshot->threads));
    const char *damage = paged_copy(file, STATS_THREAD_TABLE, count, copy_wait);
    damage = damage ? damage : paged_copy(file, STATS_THREAD_TABLE, count, copy_holds);
    return damage ? damage : paged_copy(file, STATS_THREAD_TABLE, count, confirm_wait);
}

/* ---- Places ---- */

const char *paged_copy_charges(const _Atomic uint64_t *waiting_ns, const _Atomic uint32_t *worst,
                               struct place_copy *copy)
{
    for (int side = 0; side < STATS_SIDES; side++) {
        uint32_t word = worst[side], digits = word >> 16;
        if ((uint16_t)word > STATS_ROW_AND_MODE)
            return "a place names a row that cannot exist";
        copy->charges[side] =
            (struct charge){.total_ns = waiting_ns[side],
                            .worst_ns = digits ? UINT64_C(1) << (digits - 1) % 64 : 0,
                            .row = stats_row_in(word),
                            .mode = stats_mode_in(word)};
    }
    return NULL;
}
