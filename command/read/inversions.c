#include "inversions.h"

#include "../message.h"
#include "deadlocks.h"
#include "jams.h"

#include <stdlib.h>
#include <string.h>

/* An order of the file, with its rows in the summary. */
struct sighting {
    const struct summary_row *held, *asked;
    const struct order_copy *copy;
};

static int by_rows(const void *left, const void *right)
{
    const struct sighting *a = left, *b = right;
    int order = strcmp(a->held->key, b->held->key);
    return order ? order : strcmp(a->asked->key, b->asked->key);
}

/* Locks whose place is unknown share a row although they have nothing to do with each other. */
static const struct summary_row *known_row(struct reading *reading, unsigned number)
{
    if (figures_are_empty(&reading->snapshot->rows[number].figures))
        return NULL;
    const struct summary_row *row = reading_row(reading, number);
    return is_lock_name(&row->name) || row->name.is_call ? row : NULL;
}

/* Returns them sorted by their rows, for the caller to free. */
static struct sighting *find_sightings(struct reading *reading, size_t *count)
{
    const struct snapshot *snapshot = reading->snapshot;
    struct sighting *sightings = must(calloc(snapshot->order_count + 1, sizeof *sightings));
    *count = 0;
    for (unsigned i = 0; i < snapshot->order_count; i++) {
        const struct order_copy *copy = &snapshot->orders[i];
        struct sighting sighting = {known_row(reading, copy->first.row),
                                    known_row(reading, copy->second.row), copy};
        if (sighting.held && sighting.asked && sighting.held != sighting.asked)
            sightings[(*count)++] = sighting;
    }
    qsort(sightings, *count, sizeof *sightings, by_rows);
    return sightings;
}

/* ---- One pair ---- */

static enum effect effect_on_lock(const struct snapshot *snapshot, const struct order_step *holder,
                                  const struct order_step *asker)
{
    unsigned flags = snapshot->rows[asker->row].flags;
    if (keeps_out(holder->mode, asker->mode))
        return HANGS;
    if (holder->mode != STATS_READ)
        return NO_EFFECT;
    if (asker->mode == STATS_UPLOCK)
        return HANGS_IN_QUEUE;
    if (!(flags & STATS_FAIR))
        return STALLS_IF_FAIR;
    return flags & STATS_CHOSEN ? HANGS_BEHIND_WRITER : STALLS;
}

/* A variable is one lock even if its module was loaded again at another address. */
static bool is_same_lock(const struct step *a, const struct step *b)
{
    return a->row->name.is_variable || a->address == b->address;
}

static struct step step_of(struct reading *reading, const struct order_step *copy)
{
    return (struct step){reading_row(reading, copy->row), reading_place(reading, copy->place),
                         copy->lock, copy->mode};
}

static struct order order_of(struct reading *reading, const struct order_copy *copy)
{
    const struct figures *held = &reading->snapshot->rows[copy->first.row].figures;
    return (struct order){step_of(reading, &copy->first), step_of(reading, &copy->second),
                          copy->may_give_up, held->counts[STATS_HANDOVERS] > 0};
}

static struct inversion inversion_of(struct reading *reading, const struct order_copy *forth,
                                     const struct order_copy *back)
{
    enum effect one = effect_on_lock(reading->snapshot, &forth->first, &back->second),
                other = effect_on_lock(reading->snapshot, &back->first, &forth->second);
    struct order first = order_of(reading, forth), second = order_of(reading, back);
    return (struct inversion){.program = reading->program,
                              .orders = {first, second},
                              .effect = one < other ? one : other,
                              .same_locks = is_same_lock(&first.held, &second.asked) &&
                                            is_same_lock(&first.asked, &second.held)};
}

static int worse_first(const void *left, const void *right)
{
    const struct inversion *a = left, *b = right;
    int order = larger_first(a->effect, b->effect);
    order = order ? order : larger_first(a->same_locks, b->same_locks);
    return order ? order : larger_first(!inversion_may_end(a), !inversion_may_end(b));
}

static void keep_if_worse(struct summary *summary, struct inversion found)
{
    if (found.effect == NO_EFFECT)
        return;
    char *key = format_text("%s\n%s", found.orders->held.row->key, found.orders->asked.row->key);
    struct inversion *kept = catalog_get(&summary->inversions, key, sizeof *kept);
    free(key);
    found.key = kept->key;
    if (!kept->program || worse_first(&found, kept) < 0)
        *kept = found;
}

/* ---- All pairs ---- */

/* The index of the first sighting that does not sort before `sought`. */
static size_t first_from(const struct sighting *sightings, size_t count, struct sighting sought)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (by_rows(&sightings[middle], &sought) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* Each pair is sought only from the order that holds the row with the lower key. */
void inversions_find(struct reading *reading)
{
    size_t count;
    struct sighting *sightings = find_sightings(reading, &count), *end = sightings + count;
    for (const struct sighting *forth = sightings; forth < end; forth++) {
        struct sighting reverse = {.held = forth->asked, .asked = forth->held};
        if (by_rows(forth, &reverse) > 0)
            continue;
        for (const struct sighting *back = sightings + first_from(sightings, count, reverse);
             back < end && by_rows(back, &reverse) == 0; back++)
            keep_if_worse(reading->summary, inversion_of(reading, forth->copy, back->copy));
    }
    free(sightings);
}

void inversions_sort(struct summary *summary)
{
    catalog_sort(&summary->inversions, worse_first);
}

bool inversion_has_struck(const struct inversion *inversion, const struct summary *summary)
{
    for (size_t i = 0; i < summary->deadlock_count; i++) {
        const struct deadlock *deadlock = &summary->deadlocks[i];
        size_t one = deadlock_edges_on(deadlock, inversion->orders->held.row),
               other = deadlock_edges_on(deadlock, inversion->orders->asked.row);
        if (one && other && one + other == deadlock->edge_count)
            return true;
    }
    return false;
}
