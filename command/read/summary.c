#include "summary.h"

#include "../message.h"

#include <search.h>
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
    sum->waiting += more->waiting;
    if (sum->longest_wait_ns < more->longest_wait_ns)
        sum->longest_wait_ns = more->longest_wait_ns;
    if (sum->starved_ns < more->starved_ns)
        sum->starved_ns = more->starved_ns;
}

static int compare_identities(const void *a, const void *b)
{
    return strcmp(((const struct summary_row *)a)->name.identity,
                  ((const struct summary_row *)b)->name.identity);
}

static void free_entry(void *entry)
{
    name_free(&((struct summary_row *)entry)->name);
    free(entry);
}

struct summary_row *summary_entry(struct summary *summary, const struct snapshot *snapshot,
                                  unsigned row)
{
    struct summary_row *fresh = must(calloc(1, sizeof *fresh));
    fresh->name = name_row(snapshot, row);
    struct summary_row **node = must(tsearch(fresh, &summary->by_identity, compare_identities));
    if (*node != fresh) {
        free_entry(fresh);
        return *node;
    }
    summary->entries =
        must(reallocarray(summary->entries, summary->count + 1, sizeof(struct summary_row *)));
    return summary->entries[summary->count++] = fresh;
}

void summary_add(struct summary *summary, const struct snapshot *snapshot)
{
    summary->files++;
    for (unsigned row = 0; row < STATS_ROWS; row++)
        if (!figures_are_empty(&snapshot->rows[row].figures))
            figures_add(&summary_entry(summary, snapshot, row)->figures,
                        &snapshot->rows[row].figures);
}

static int larger_first(uint64_t a, uint64_t b)
{
    return (a < b) - (a > b);
}

/* A wait that has not ended is in no total, but a starved writer's is known to be this long. Less
 * than a millisecond in all is chance, and must not push a hot lock down the list. */
static uint64_t time_lost(const struct figures *figures)
{
    uint64_t total = figures->counts[STATS_WAIT_NS];
    uint64_t lost = total > figures->starved_ns ? total : figures->starved_ns;
    return lost < MILLISECOND ? 0 : lost;
}

static uint64_t acquisitions(const struct figures *figures)
{
    return figures->counts[STATS_READS] + figures->counts[STATS_WRITES];
}

static int worse_first(const void *left, const void *right)
{
    const struct summary_row *a = *(struct summary_row *const *)left,
                             *b = *(struct summary_row *const *)right;
    int order = larger_first(a->figures.waiting > 0, b->figures.waiting > 0);
    if (!order)
        order = larger_first(time_lost(&a->figures), time_lost(&b->figures));
    if (!order)
        order = larger_first(acquisitions(&a->figures), acquisitions(&b->figures));
    return order ? order : compare_identities(a, b);
}

void summary_sort(struct summary *summary)
{
    if (summary->count)
        qsort(summary->entries, summary->count, sizeof(struct summary_row *), worse_first);
}

void summary_free(struct summary *summary)
{
    tdestroy(summary->by_identity, free_entry);
    free(summary->entries);
    *summary = (struct summary){0};
}
