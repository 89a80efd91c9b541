#include "../catalog.h"
#include "../message.h"
#include "delivery.h"
#include "paged.h"

#include <stdio.h>
#include <stdlib.h>

static const char *copy_holds(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct stats_hold *holds = &((const struct stats_thread *)entry)->holds[1];
    for (int i = 0; i < STATS_HOLDS; i++) {
        uint64_t hold = holds[i].hold, details = holds[i].details;
        struct hold_copy *copy = &file->snapshot->threads[index].holds[i];
        *copy = paged_hold(hold, holds[i].since_ns);
        copy->row = stats_row_in(details);
        copy->is_untimed = details & STATS_UNTIMED;
    }
    return NULL;
}

static const char *add_tally(const struct paged_file *file, const void *entry, unsigned index)
{
    (void)index;
    const struct stats_tally *tally = entry;
    uint32_t key = tally->key;
    int first = key & STATS_SECOND_TALLY ? STATS_PER_TALLY : 0;
    return copy_tally(key & ~(uint32_t)STATS_SECOND_TALLY, STATS_THREADS, tally->threads,
                      tally->counts, stats_tallied_events + first,
                      first ? STATS_TALLIED - first : STATS_PER_TALLY, file->snapshot);
}

/* A place that is being filled in has no frame yet, and nothing names it. */
static const char *copy_place(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct stats_place *place = entry;
    struct place_copy *copy = &file->snapshot->places[index];
    unsigned inner = *(const volatile uint32_t *)&place->inner;
    if (inner > index ||
        (inner && file->snapshot->places[inner - 1].stack.count == STATS_PLACE_FRAMES))
        return "a place has calls that cannot exist";
    struct stack last;
    const char *damage = copy_stack(&place->frame, 1, file->snapshot, &last);
    if (inner)
        copy->stack = file->snapshot->places[inner - 1].stack;
    if (!damage && last.count)
        copy->stack.frames[copy->stack.count++] = last.frames[0];
    copy->longest_hold_ns = place->longest_hold_ns;
    return damage ? damage : paged_copy_charges(place->waiting_ns, place->worst, copy);
}

static const char *copy_histogram(const struct paged_file *file, unsigned number,
                                  struct figures *figures)
{
    const struct stats_histogram *histogram =
        number <= STATS_HISTOGRAMS ? paged_entry(file, STATS_HISTOGRAM_TABLE, number - 1) : NULL;
    for (int bucket = 0; histogram && bucket < STATS_BUCKETS; bucket++)
        figures->wait_buckets[bucket] = histogram->buckets[bucket];
    return histogram ? NULL : "a row names a histogram that cannot exist";
}

static const char *copy_name(const struct paged_file *file, unsigned number, struct row_copy *copy)
{
    const struct stats_name *name =
        number && number <= STATS_NAMES ? paged_entry(file, STATS_NAME_TABLE, number - 1) : NULL;
    if (!name)
        return "a row has a name that cannot exist";
    file->snapshot->names[number - 1] = *name;
    copy->name = &file->snapshot->names[number - 1];
    return NULL;
}

static const char *copy_row(const struct paged_file *file, const void *entry, unsigned index)
{
    const struct stats_row *row = entry;
    struct row_copy *copy = &file->snapshot->rows[index];
    if (index < file->snapshot->row_count)
        return NULL;
    unsigned flags = row->flags, histogram = row->histogram;
    if (flags & ~(unsigned)STATS_ROW_FLAGS)
        return "a row has unknown flags";
    copy->flags = flags;
    unsigned place_or_name = *(const volatile uint32_t *)&row->place;
    copy->place = flags & STATS_NAMED ? 0 : place_or_name;
    const char *damage = histogram ? copy_histogram(file, histogram, &copy->figures) : NULL;
    copy_figures(row->counts, STATS_EVENTS, row->mistake_places, row->unlisted_waiters, copy);
    copy->figures.longest_wait_ns = row->longest_wait_ns;
    copy->figures.starved_ns = row->starved_ns;
    if (damage || !(flags & STATS_DESCRIBED))
        return damage;
    if (flags & STATS_NAMED)
        return copy_name(file, place_or_name, copy);
    return flags & STATS_STATIC ? copy_stack(&row->address, 1, file->snapshot, &copy->stack) : NULL;
}

/* Those that the snapshot does not have yet. */
static const char *copy_rows(const struct paged_file *file)
{
    unsigned count = paged_count(file, STATS_ROW_TABLE);
    const char *damage = paged_copy(file, STATS_ROW_TABLE, count, copy_row);
    file->snapshot->row_count = count;
    return damage;
}

static const char *give_rows_their_stacks(struct snapshot *snapshot)
{
    for (struct row_copy *row = snapshot->rows; row < snapshot->rows + snapshot->row_count; row++) {
        if (!(row->flags & STATS_DESCRIBED) || !row->place)
            continue;
        if (row->place > snapshot->place_count)
            return "a row names a place that cannot exist";
        row->stack = snapshot->places[row->place - 1].stack;
    }
    return NULL;
}

/* ---- Orders ---- */

static struct order_step step_from(uint64_t hold, unsigned row)
{
    return (struct order_step){stats_lock_of(hold), row, stats_place_of(hold), stats_mode_of(hold)};
}

static bool is_same_step(struct order_step a, struct order_step b)
{
    return a.row == b.row && a.mode == b.mode;
}

/* The file has an order twice if only some of its calls had a limit. One that had none counts. */
static const char *copy_order(const struct paged_file *file, const void *entry, unsigned index)
{
    (void)index;
    const volatile struct stats_order *order = entry;
    struct snapshot *snapshot = file->snapshot;
    if (!order->described)
        return NULL;
    struct order_copy copy = {step_from(order->held, order->held_row),
                              step_from(order->wanted, order->wanted_row), order->may_give_up};
    if (copy.first.row >= STATS_ROWS || copy.second.row >= STATS_ROWS ||
        copy.first.row < STATS_FIXED_ROWS || copy.second.row < STATS_FIXED_ROWS ||
        copy.first.row == copy.second.row)
        return "an order names rows that it cannot have";
    struct order_copy *same = snapshot->orders, *end = same + snapshot->order_count;
    while (same < end &&
           !(is_same_step(same->first, copy.first) && is_same_step(same->second, copy.second)))
        same++;
    snapshot->order_count += same == end;
    if (same == end || !copy.may_give_up)
        *same = copy;
    return NULL;
}

static const char *copy_orders(const struct paged_file *file)
{
    unsigned count = paged_count(file, STATS_ORDER_TABLE);
    file->snapshot->orders = must(calloc(count + 1, sizeof *file->snapshot->orders));
    return paged_copy(file, STATS_ORDER_TABLE, count, copy_order);
}

/* ---- The whole ---- */

/* For the caller to free. */
static struct notice_copy *copy_notices(const struct paged_file *file, size_t *count)
{
    struct notice_copy *copies = NULL;
    for (unsigned i = 0; file->used[STATS_NOTICE_TABLE] && i < STATS_NOTICES; i++) {
        const struct stats_notice *notice = paged_entry(file, STATS_NOTICE_TABLE, i);
        uint64_t word = notice ? notice->key_and_releases : 0;
        if (word)
            *APPEND(copies, *count) =
                (struct notice_copy){word & ~(uint64_t)STATS_RELEASES, word & STATS_RELEASES,
                                     notice->waiting_ns, notice->posted_ns, notice->released_ns};
    }
    return copies;
}

/* A wait leaves its record before it is added to its row, so with the rows before the threads it is
 * not counted twice. A holder takes its notice before it strikes the hold, so the notices come
 * before the threads too. Places and modules come last, when all that the others name is there. */
static const char *copy_tables(const struct paged_file *file)
{
    struct snapshot *snapshot = file->snapshot;
    const char *damage =
        paged_copy(file, STATS_TALLY_TABLE, paged_count(file, STATS_TALLY_TABLE), add_tally);
    damage = damage ? damage : copy_orders(file);
    damage = damage ? damage : copy_rows(file);

    size_t notice_count = 0;
    struct notice_copy *notices = copy_notices(file, &notice_count);
    damage = damage ? damage : paged_copy_threads(file, copy_holds);
    damage = damage ? damage : copy_rows(file); /* those that a new waiter names */
    snapshot->place_count = paged_count(file, STATS_PLACE_TABLE);
    snapshot->places = must(calloc(snapshot->place_count + 1, sizeof *snapshot->places));
    damage =
        damage ? damage : paged_copy(file, STATS_PLACE_TABLE, snapshot->place_count, copy_place);
    damage = damage ? damage : give_rows_their_stacks(snapshot);
    if (!damage)
        deliver_notices(notices, notice_count, snapshot);
    free(notices);
    return damage ? damage : paged_copy_modules(file);
}

const char *copy_version_3(const void *bytes, struct snapshot *snapshot)
{
    const struct stats_header *header = bytes;
    snapshot->pid = header->pid;
    snapshot->started_ns = header->started_ns;
    snapshot->started_monotonic_ns = header->started_monotonic_ns;
    snapshot->seen_ns = header->seen_ns;
    snapshot->missed = header->missed;
    snprintf(snapshot->program, sizeof snapshot->program, "%.63s", header->program);
    snprintf(snapshot->comm, sizeof snapshot->comm, "%.15s", header->comm);
    return copy_tables(&(struct paged_file){bytes, STATS_PAGES, header->pages, header->used,
                                            stats_geometry, FIELD(header->directory), snapshot});
}
