#include "../message.h"
#include "versions.h"

#include <stdio.h>
#include <stdlib.h>

typedef const char *entry_copier(const struct stats_header *header, const void *entry,
                                 unsigned index, struct snapshot *snapshot);

static unsigned entries_in(const struct stats_header *header, enum stats_table table)
{
    unsigned used = header->used[table];
    return used < stats_geometry[table].capacity ? used : stats_geometry[table].capacity;
}

/* Only pages in use are touched: on tmpfs, even to read a hole takes room. */
static const char *copy_table(const struct stats_header *header, enum stats_table table,
                              unsigned count, entry_copier *copy, struct snapshot *snapshot)
{
    const char *damage = NULL;
    for (unsigned i = 0; !damage && i < count; i++) {
        size_t page = header->pages[stats_page_slot(table, i)];
        if (page == 0 || page >= STATS_PAGES)
            return "a table lies on a page that cannot exist";
        damage =
            copy(header, (const char *)header + page * STATS_PAGE + stats_offset_in_page(table, i),
                 i, snapshot);
    }
    return damage;
}

static struct hold_copy hold_from(uint64_t word, uint64_t since_ns)
{
    return (struct hold_copy){.lock = stats_lock_of(word),
                              .since_ns = since_ns,
                              .place = stats_place_of(word),
                              .write = word & STATS_WRITE_MODE,
                              .is_shared = word & STATS_SHARED_LOCK};
}

static const char *copy_thread(const struct stats_header *header, const void *entry, unsigned index,
                               struct snapshot *snapshot)
{
    (void)header;
    const struct stats_thread *thread = entry;
    struct thread_copy *copy = &snapshot->threads[index];
    *copy = (struct thread_copy){.process = thread->process,
                                 .pid = thread->pid,
                                 .tid = thread->tid,
                                 .gone = stats_thread_is_gone(thread)};
    uint64_t wait = thread->wait, since_ns = thread->wait_since_ns, row = thread->wait_row;
    copy->wait_flags = thread->wait_flags;
    if (since_ns && wait == thread->wait) /* or it has just ended */
        copy->wait = hold_from(wait, since_ns);
    copy->seen_ns = thread->seen_ns;
    copy->unlisted = thread->unlisted;
    for (int i = 0; i < STATS_HOLDS; i++) {
        uint64_t hold = thread->holds[i];
        copy->holds[i] = hold_from(hold, thread->starts[i].since_ns);
    }
    return count_waiter(copy, row, snapshot);
}

static const char *confirm_wait(const struct stats_header *header, const void *entry,
                                unsigned index, struct snapshot *snapshot)
{
    (void)header;
    const struct stats_thread *thread = entry;
    struct thread_copy *copy = &snapshot->threads[index];
    copy->is_steady = stats_lock_of(thread->wait) == copy->wait.lock &&
                      thread->wait_since_ns == copy->wait.since_ns;
    return NULL;
}

static const char *add_tally(const struct stats_header *header, const void *entry, unsigned index,
                             struct snapshot *snapshot)
{
    (void)header, (void)index;
    const struct stats_tally *tally = entry;
    return copy_tally(tally->key, STATS_THREADS, tally->counts, STATS_TALLIED, snapshot);
}

static const char *copy_place(const struct stats_header *header, const void *entry, unsigned index,
                              struct snapshot *snapshot)
{
    (void)header;
    const struct stats_place *place = entry;
    struct place_copy *copy = &snapshot->places[index];
    copy->longest_hold_ns = place->longest_hold_ns;
    for (int side = 0; side < STATS_SIDES; side++) {
        uint32_t worst = place->worst[side], digits = worst >> 16;
        if ((uint16_t)worst / 2 >= STATS_ROWS)
            return "a place names a row that cannot exist";
        copy->charges[side] =
            (struct charge){.total_ns = place->waiting_ns[side],
                            .worst_ns = digits ? UINT64_C(1) << (digits - 1) % 64 : 0,
                            .row = (uint16_t)worst / 2,
                            .write = worst & STATS_WRITE_MODE};
    }
    return copy_stack(place->frames, STATS_PLACE_FRAMES, snapshot, &copy->stack);
}

static const char *copy_row(const struct stats_header *header, const void *entry, unsigned index,
                            struct snapshot *snapshot)
{
    enum { FLAGS = STATS_DESCRIBED | STATS_FAIR | STATS_STATIC | STATS_CHOSEN | STATS_RELAYED };
    (void)header;
    const struct stats_row *row = entry;
    struct row_copy *copy = &snapshot->rows[index];
    for (int event = 0; event < STATS_EVENTS; event++)
        copy->figures.counts[event] += row->counts[event];
    for (int i = 0; i < STATS_MISTAKES; i++)
        copy->mistake_places[i] = row->mistake_places[i];
    copy->figures.longest_wait_ns = row->longest_wait_ns;
    copy->figures.starved_ns = row->starved_ns;
    copy->figures.unlisted_waiters = row->unlisted_waiters;
    copy->figures.waiting += copy->figures.unlisted_waiters;
    return copy_description(row->flags, FLAGS, row->frames, snapshot, copy);
}

static const char *copy_described_module(const struct stats_header *header, const void *entry,
                                         unsigned index, struct snapshot *snapshot)
{
    const struct stats_module *module = entry;
    snapshot->modules[index].loaded_ns = header->started_ns;
    if (!module->described)
        return NULL;
    return copy_module(&module->build_id_size, module->build_id, FIELD(module->path),
                       FIELD(header->directory), &snapshot->modules[index]);
}

static const char *copy_threads(const struct stats_header *header, struct snapshot *snapshot)
{
    unsigned count = snapshot->thread_count = entries_in(header, STATS_THREAD_TABLE);
    snapshot->threads = must(calloc(count + 1, sizeof *snapshot->threads));
    const char *damage = copy_table(header, STATS_THREAD_TABLE, count, copy_thread, snapshot);
    return damage ? damage : copy_table(header, STATS_THREAD_TABLE, count, confirm_wait, snapshot);
}

static const char *copy_places(const struct stats_header *header, struct snapshot *snapshot)
{
    unsigned count = snapshot->place_count = entries_in(header, STATS_PLACE_TABLE);
    snapshot->places = must(calloc(count + 1, sizeof *snapshot->places));
    return copy_table(header, STATS_PLACE_TABLE, count, copy_place, snapshot);
}

/* A wait leaves its record before it is added to a tally, so with the tallies first it is not
 * counted twice. The others come before the tables that they name, in which all is then there. */
const char *copy_version_2(const void *file, struct snapshot *snapshot)
{
    const struct stats_header *header = file;
    snapshot->pid = header->pid;
    snapshot->started_ns = header->started_ns;
    snapshot->missed = header->missed;
    snprintf(snapshot->program, sizeof snapshot->program, "%.63s", header->program);
    snprintf(snapshot->comm, sizeof snapshot->comm, "%.15s", header->comm);
    const char *damage = copy_table(header, STATS_TALLY_TABLE,
                                    entries_in(header, STATS_TALLY_TABLE), add_tally, snapshot);
    damage = damage ? damage : copy_threads(header, snapshot);
    damage = damage ? damage : copy_places(header, snapshot);
    snapshot->row_count = entries_in(header, STATS_ROW_TABLE);
    if (!damage)
        damage = copy_table(header, STATS_ROW_TABLE, snapshot->row_count, copy_row, snapshot);
    if (!damage)
        damage = copy_table(header, STATS_MODULE_TABLE, entries_in(header, STATS_MODULE_TABLE),
                            copy_described_module, snapshot);
    return damage;
}
