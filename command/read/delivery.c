#include "delivery.h"

#include "../catalog.h"
#include "../message.h"

#include <stdlib.h>

struct addressee {
    uint64_t key;
    struct hold_copy *hold;
};

static int by_key_then_age(const void *left, const void *right)
{
    const struct addressee *a = left, *b = right;
    int order = larger_first(b->key, a->key);
    order = order ? order : larger_first(b->hold->since_ns, a->hold->since_ns);
    return order ? order : (a->hold > b->hold) - (a->hold < b->hold);
}

/* Sorted, for the caller to free. */
static struct addressee *all_holds(struct snapshot *snapshot, size_t *count)
{
    struct addressee *all = NULL;
    for (unsigned i = 0; i < snapshot->thread_count; i++) {
        struct thread_copy *thread = &snapshot->threads[i];
        for (struct hold_copy *hold = thread->holds; hold < thread->holds + STATS_HOLDS; hold++)
            if (hold->lock)
                *APPEND(all, *count) = (struct addressee){
                    stats_notice_key(thread->process,
                                     stats_target(hold->lock, hold->mode == STATS_UPLOCK)),
                    hold};
    }
    if (all)
        qsort(all, *count, sizeof *all, by_key_then_age);
    return all;
}

static size_t first_with_key(const struct addressee *all, size_t count, uint64_t key)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (all[middle].key < key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static void charge(const struct hold_copy *hold, const struct notice_copy *notice,
                   struct snapshot *snapshot)
{
    if (!notice->waiting_ns || !hold->place || hold->place > snapshot->place_count)
        return;
    struct place_copy *place = &snapshot->places[hold->place - 1];
    struct charge *caused = &place->charges[STATS_CAUSED];
    caused->total_ns += notice->waiting_ns;
    if (caused->worst_ns < notice->waiting_ns)
        *caused = (struct charge){caused->total_ns, notice->waiting_ns, hold->row, hold->mode};
    if (!hold->is_untimed)
        place->longest_hold_ns = larger(place->longest_hold_ns, notice->posted_ns - hold->since_ns);
}

void deliver_notices(const struct notice_copy *notices, size_t count, struct snapshot *snapshot)
{
    size_t holds = 0;
    struct addressee *all = count ? all_holds(snapshot, &holds) : NULL;
    for (const struct notice_copy *notice = notices; all && notice < notices + count; notice++) {
        uint64_t struck = 0;
        bool is_charged = false;
        for (size_t i = first_with_key(all, holds, notice->key);
             i < holds && all[i].key == notice->key && all[i].hold->since_ns <= notice->posted_ns;
             i++) {
            if (!all[i].hold->lock)
                continue;
            bool is_released =
                struck < notice->releases && all[i].hold->since_ns <= notice->released_ns;
            if (!is_charged && (!is_released || notice->posted_ns <= notice->released_ns)) {
                charge(all[i].hold, notice, snapshot);
                is_charged = true;
            }
            if (!is_released)
                break;
            all[i].hold->lock = 0;
            struck++;
        }
    }
    free(all);
}
