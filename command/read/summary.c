#include "summary.h"

#include "../message.h"
#include "../text.h"
#include "activity.h"
#include "brief.h"
#include "deadlocks.h"
#include "gaps.h"
#include "inversions.h"
#include "jams.h"

#include <stdlib.h>
#include <string.h>

bool figures_are_empty(const struct figures *figures)
{
    return memcmp(figures, &(struct figures){0}, sizeof *figures) == 0;
}

void figures_add(struct figures *sum, const struct figures *more)
{
    for (int event = 0; event < STATS_EVENTS; event++)
        sum->counts[event] += more->counts[event];
    for (int bucket = 0; bucket < STATS_BUCKETS; bucket++)
        sum->wait_buckets[bucket] += more->wait_buckets[bucket];
    sum->waiting += more->waiting;
    sum->unlisted_waiters += more->unlisted_waiters;
    sum->under_way_ns += more->under_way_ns;
    sum->longest_under_way_ns = larger(sum->longest_under_way_ns, more->longest_under_way_ns);
    sum->longest_wait_ns = larger(sum->longest_wait_ns, more->longest_wait_ns);
    sum->starved_ns = larger(sum->starved_ns, more->starved_ns);
}

/* ---- From a file's numbers to the summary's entries ---- */

/* Returns whether the entry is new, and so took the name. */
static bool keep_first_name(struct name *kept, struct name *brief, struct name fresh)
{
    if (kept->whole) {
        name_free(&fresh);
        return false;
    }
    *kept = fresh;
    *brief = name_in_brief(kept, NULL);
    return true;
}

/* Of the rows whose names differ from this one's only in what is trimmed, the most similar. */
static struct summary_row *twin_of(const struct summary *summary, const struct summary_row *row)
{
    struct summary_row *twin = NULL;
    size_t most = 0;
    for (size_t i = 0; i < summary->rows.count; i++) {
        struct summary_row *other = summary->rows.items[i];
        size_t common = common_length(row->name.whole, other->name.whole);
        if (common <= most || !row->name.whole[common])
            continue;
        struct name plain = name_in_brief(&other->name, NULL);
        if (strcmp(plain.whole, row->brief.whole) == 0) {
            twin = other;
            most = common;
        }
        name_free(&plain);
    }
    return twin;
}

static void tell_from_twin(const struct summary *summary, struct summary_row *row)
{
    bool is_trimmed = strcmp(row->name.whole, row->brief.whole) != 0;
    struct summary_row *twin = is_trimmed ? twin_of(summary, row) : NULL;
    if (!twin)
        return;
    name_free(&row->brief);
    name_free(&twin->brief);
    row->brief = name_in_brief(&row->name, &twin->name);
    twin->brief = name_in_brief(&twin->name, &row->name);
}

struct summary_row *reading_row(struct reading *reading, unsigned row)
{
    if (reading->rows[row])
        return reading->rows[row];
    struct name name = name_row(reading->snapshot, row);
    struct summary_row *entry = catalog_get(&reading->summary->rows, name.identity, sizeof *entry);
    if (keep_first_name(&entry->name, &entry->brief, name))
        tell_from_twin(reading->summary, entry);
    else if (strcmp(entry->name.policy, name.policy) != 0) /* locks that share a given name */
        entry->name.policy = entry->brief.policy = "any";
    if (row < STATS_FIXED_ROWS || (reading->snapshot->rows[row].flags & STATS_DESCRIBED))
        reading->rows[row] = entry;
    return entry;
}

struct summary_place *reading_place(struct reading *reading, unsigned number)
{
    if (number == 0 || number > reading->snapshot->place_count)
        return NULL;
    struct summary_place **entry = &reading->places[number - 1];
    if (!*entry) {
        struct name name = name_place(&reading->snapshot->places[number - 1].stack);
        *entry = catalog_get(&reading->summary->places, name.identity, sizeof **entry);
        keep_first_name(&(*entry)->name, &(*entry)->brief, name);
    }
    return *entry;
}

static void charge_stack(const struct reading *reading, const struct stack *stack, uint64_t ns)
{
    char *calls = name_folded(stack), *program = must(strdup(reading->program));
    char *line = format_text("%s%s", without_semicolons(program), calls);
    struct counted_text *entry = catalog_get(&reading->summary->stacks, line, sizeof *entry);
    entry->count += ns;
    free(line);
    free(program);
    free(calls);
}

static struct summary_place *charge_place(struct reading *reading, unsigned number,
                                          enum stats_side side, struct charge charge)
{
    struct summary_place *place = reading_place(reading, number);
    if (!place)
        return NULL;
    struct summary_charge *sum = &place->charges[side];
    sum->total_ns += charge.total_ns;
    if (!sum->row || sum->worst_ns < charge.worst_ns)
        *sum = (struct summary_charge){sum->total_ns, charge.worst_ns,
                                       reading_row(reading, charge.row), charge.mode};
    return place;
}

void reading_blame(struct reading *reading, unsigned number, struct charge charge, uint64_t hold_ns)
{
    struct summary_place *place = charge_place(reading, number, STATS_CAUSED, charge);
    if (!place)
        return;
    const struct place_copy *own = &reading->snapshot->places[number - 1];
    place->longest_hold_ns = larger(place->longest_hold_ns, larger(hold_ns, own->longest_hold_ns));
    charge_stack(reading, &own->stack, charge.total_ns);
}

/* ---- Adding a file ---- */

/* A script is known by its own name, and a program by all of its name. */
static const char *count_program(struct summary *summary, const struct snapshot *snapshot)
{
    const char *program = snapshot->program, *comm = snapshot->comm;
    bool by_comm = *comm && strncmp(program, comm, strlen(comm)) != 0 &&
                   strncmp(comm, "ld-", 3) != 0 && strncmp(comm, "ld.so", 5) != 0;
    struct start *start = APPEND(summary->starts, summary->files);
    *start = (struct start){.pid = snapshot->pid,
                            .took_locks = snapshot->thread_count > 0,
                            .started_ns = snapshot->started_ns,
                            .elapsed_ns = snapshot->elapsed_ns};
    memcpy(start->comm, comm, sizeof start->comm);
    if (!*program && !*comm)
        return "?";
    char *name = as_text(by_comm ? comm : program);
    struct counted_text *entry = catalog_get(&summary->programs, name, sizeof *entry);
    free(name);
    entry->count++;
    return entry->key;
}

static void add_row(struct reading *reading, unsigned row)
{
    const struct row_copy *copy = &reading->snapshot->rows[row];
    struct summary_row *entry = reading_row(reading, row);
    figures_add(&entry->figures, &copy->figures);
    entry->flags |= copy->flags & (STATS_CHOSEN | STATS_RELAYED);
    entry->lacks_evidence |= reading->snapshot->version == 1 && copy->figures.starved_ns;
    entry->lacks_buckets |= reading->snapshot->version < 3 && copy->figures.counts[STATS_WAIT_NS];
    for (int i = 0; i < STATS_MISTAKES; i++)
        if (!entry->mistake_places[i])
            entry->mistake_places[i] = reading_place(reading, copy->mistake_places[i]);
}

static void add(struct reading *reading, struct snapshot *snapshot,
                const struct circumstances *known, bool only_present)
{
    struct presence *presences = presence_find(snapshot, known);
    reading->snapshot = snapshot;
    reading->presences = presences;
    reading->program = count_program(reading->summary, snapshot);
    for (unsigned row = 0; row < snapshot->row_count; row++)
        if (!figures_are_empty(&snapshot->rows[row].figures))
            add_row(reading, row);
    activity_add(reading);
    size_t first_jam = reading->summary->jam_count;
    jams_find(reading, only_present);
    deadlocks_find(reading, first_jam);
    gaps_of_file(reading->summary, snapshot, reading->program);
    reading->presences = NULL;
    free(presences);
}

void summary_add_present(struct reading *reading, struct snapshot *snapshot,
                         const struct circumstances *known)
{
    add(reading, snapshot, known, true);
}

void summary_add(struct summary *summary, struct snapshot *snapshot,
                 const struct circumstances *known)
{
    struct reading *reading = must(calloc(1, sizeof *reading));
    reading->summary = summary;
    add(reading, snapshot, known, false);
    inversions_find(reading);
    for (unsigned i = 0; i < snapshot->place_count; i++) {
        const struct charge *charges = snapshot->places[i].charges;
        if (charges[STATS_CAUSED].worst_ns)
            reading_blame(reading, i + 1, charges[STATS_CAUSED], 0);
        if (charges[STATS_SUFFERED].worst_ns)
            charge_place(reading, i + 1, STATS_SUFFERED, charges[STATS_SUFFERED]);
    }
    free(reading);
}

/* ---- The end ---- */

void summary_clear(struct summary *summary)
{
    for (size_t i = 0; i < summary->rows.count; i++) {
        struct summary_row *row = summary->rows.items[i];
        *row = (struct summary_row){.key = row->key, .name = row->name, .brief = row->brief};
    }
    deadlocks_free(summary);
    jams_free(summary);
    free(summary->starts);
    catalog_free(&summary->programs, NULL);
    catalog_free(&summary->stacks, NULL);
    catalog_free(&summary->gaps, NULL);
    catalog_free(&summary->inversions, NULL);
    *summary = (struct summary){.rows = summary->rows, .places = summary->places};
}

static void clean_row(void *row)
{
    name_free(&((struct summary_row *)row)->name);
    name_free(&((struct summary_row *)row)->brief);
}

static void clean_place(void *place)
{
    name_free(&((struct summary_place *)place)->name);
    name_free(&((struct summary_place *)place)->brief);
}

void summary_free(struct summary *summary)
{
    summary_clear(summary);
    catalog_free(&summary->rows, clean_row);
    catalog_free(&summary->places, clean_place);
}
