#include "version_2.h"

#include "../message.h"
#include "paged.h"

#include <stdio.h>
#include <stdlib.h>

static const char *copy_holds(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct v2_thread *thread = entry;
    for (int i = 0; i < V2_HOLDS; i++) {
        uint64_t hold = thread->holds[i];
        file->snapshot->threads[index].holds[i] = paged_hold(hold, thread->starts[i].since_ns);
    }
    return NULL;
}

static const char *add_tally(const struct paged_file *file, const void *entry, unsigned index)
{
    (void)index;
    const struct v2_tally *tally = entry;
    return copy_tally(tally->key, STATS_THREADS, 1, tally->counts, NULL, V2_TALLIED,
                      file->snapshot);
}

static const char *copy_place(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct v2_place *place = entry;
    struct place_copy *copy = &file->snapshot->places[index];
    copy->longest_hold_ns = place->longest_hold_ns;
    const char *damage = paged_copy_charges(place->waiting_ns, place->worst, copy);
    return damage ? damage
                  : copy_stack(place->frames, STATS_PLACE_FRAMES, file->snapshot, &copy->stack);
}

static const char *copy_row(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct v2_row *row = entry;
    struct row_copy *copy = &file->snapshot->rows[index];
    copy_figures(row->counts, V2_EVENTS, row->mistake_places, row->unlisted_waiters, copy);
    copy->figures.longest_wait_ns = row->longest_wait_ns;
    copy->figures.starved_ns = row->starved_ns;
    return copy_description(row->flags,
                            STATS_ROW_FLAGS & ~(STATS_GLIBC | STATS_GUESSED | STATS_NAMED),
                            row->frames, file->snapshot, copy);
}

/* A wait leaves its record before it is added to a tally, so with the tallies first it is not
 * counted twice. The others come before the tables that they name, in which all is then there. */
const char *copy_version_2(const void *bytes, struct snapshot *snapshot)
{
    const struct v2_header *header = bytes;
    const struct paged_file file = {bytes,        V2_PAGES,    header->pages,
                                    header->used, v2_geometry, FIELD(header->directory),
                                    snapshot};
    unsigned missed = header->missed;
    snapshot->pid = header->pid;
    snapshot->started_ns = header->started_ns;
    snapshot->missed = missed % V2_NO_ROOM | (missed & V2_NO_ROOM ? STATS_NO_ROOM : 0);
    snprintf(snapshot->program, sizeof snapshot->program, "%.63s", header->program);
    snprintf(snapshot->comm, sizeof snapshot->comm, "%.15s", header->comm);
    const char *damage =
        paged_copy(&file, STATS_TALLY_TABLE, paged_count(&file, STATS_TALLY_TABLE), add_tally);
    damage = damage ? damage : paged_copy_threads(&file, copy_holds);
    snapshot->place_count = paged_count(&file, STATS_PLACE_TABLE);
    snapshot->places = must(calloc(snapshot->place_count + 1, sizeof *snapshot->places));
    damage =
        damage ? damage : paged_copy(&file, STATS_PLACE_TABLE, snapshot->place_count, copy_place);
    snapshot->row_count = paged_count(&file, STATS_ROW_TABLE);
    damage = damage ? damage : paged_copy(&file, STATS_ROW_TABLE, snapshot->row_count, copy_row);
    return damage ? damage : paged_copy_modules(&file);
}
