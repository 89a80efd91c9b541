/* Put the worst of a summary first. */
#include "../message.h"
#include "inversions.h"
#include "jams.h"

#include <stdlib.h>
#include <string.h>

/* Roughly what a call and its unlock take on glibc: in one thread alone, and where several take
 * the lock's cache line from each other. */
enum { LONE_CALL_NS = 20, SHARED_CALL_NS = 100 };

/* Calls and waits on one scale, so that one chance wait does not outrank a million calls. */
static uint64_t cost_ns(const struct summary_row *row)
{
    uint64_t call_ns = row->busy_threads > 1 ? SHARED_CALL_NS : LONE_CALL_NS;
    return time_lost(&row->figures) + acquisitions(&row->figures) * call_ns;
}

/* A wait that has not ended may never end. */
static int worse_row_first(const void *left, const void *right)
{
    const struct summary_row *a = left, *b = right;
    int order = larger_first(a->figures.waiting > 0, b->figures.waiting > 0);
    return order ? order : larger_first(cost_ns(a), cost_ns(b));
}

static int worse_place_first(const void *left, const void *right, void *argument)
{
    const struct summary_place *a = *(const struct summary_place *const *)left,
                               *b = *(const struct summary_place *const *)right;
    enum stats_side side = *(enum stats_side *)argument;
    int order = larger_first(a->charges[side].total_ns, b->charges[side].total_ns);
    return order ? order : strcmp(a->key, b->key);
}

const struct summary_place **summary_ranking(const struct summary *summary, enum stats_side side)
{
    const struct summary_place **ranking = must(calloc(summary->places.count + 1, sizeof(void *)));
    size_t count = 0;
    for (size_t i = 0; i < summary->places.count; i++) {
        const struct summary_place *place = summary->places.items[i];
        if (place->charges[side].total_ns)
            ranking[count++] = place;
    }
    qsort_r(ranking, count, sizeof(void *), worse_place_first, &side);
    return ranking;
}

static int by_key(const void *left, const void *right)
{
    (void)left, (void)right;
    return 0;
}

void summary_sort(struct summary *summary)
{
    catalog_sort(&summary->rows, worse_row_first);
    catalog_sort(&summary->programs, by_key);
    catalog_sort(&summary->stacks, by_key);
    jams_sort(summary);
    inversions_sort(summary);
}
