#include "view.h"

#include "../read/gaps.h"
#include "../text.h"
#include "notes.h"
#include "table.h"
#include "waits.h"

#include <inttypes.h>
#include <stdlib.h>

void view_begin(struct view *view, struct census census, uint64_t now_ns)
{
    summary_clear(&view->summary);
    /* A program that is still being loaded has no file yet. */
    for (size_t i = 0; i < census.count; i++)
        if (census_find_same(&view->known.census, &census.processes[i]))
            gaps_of_process(&view->summary, &census.processes[i], census.processes->user);
    census_free(&view->known.census);
    view->known.census = census;
    view->interval_ns = now_ns - view->began_ns;
    view->began_ns = now_ns;
}

/* A wait that is just ending is in neither place for a moment, so a total may fall. */
static void subtract_earlier(struct figures *sum, const struct figures *now, uint64_t *earlier)
{
    for (int event = 0; event < STATS_EVENTS; event++) {
        uint64_t total = event == STATS_WAIT_NS ? time_waited(now) : now->counts[event];
        sum->counts[event] += larger(total, earlier[event]) - earlier[event] - now->counts[event];
        earlier[event] = larger(total, earlier[event]);
    }
    sum->under_way_ns -= now->under_way_ns;
}

void view_add(struct view *view, struct history *history, struct snapshot *snapshot)
{
    history->reading.summary = &view->summary;
    summary_add_present(&history->reading, snapshot, &view->known);
    for (unsigned row = 0; row < snapshot->row_count; row++)
        if (history->reading.rows[row])
            subtract_earlier(&history->reading.rows[row]->figures, &snapshot->rows[row].figures,
                             history->counts[row]);
}

/* Rounded up, so that a rare event does not pass for none. */
static uint64_t per_second(uint64_t count, uint64_t ns)
{
    const uint64_t second = SECOND;
    unsigned __int128 scaled = (unsigned __int128)count * second;
    return ns ? (uint64_t)((scaled + ns - 1) / ns) : 0;
}

void view_end(struct view *view)
{
    for (size_t i = 0; i < view->summary.rows.count; i++) {
        uint64_t *counts = ((struct summary_row *)view->summary.rows.items[i])->figures.counts;
        for (int event = 0; event < STATS_EVENTS; event++)
            counts[event] = per_second(counts[event], view->interval_ns);
    }
    summary_sort(&view->summary);
}

static uint64_t count_waiters(const struct summary *summary)
{
    uint64_t count = 0;
    for (size_t i = 0; i < summary->jam_count; i++)
        count += summary->jams[i]->waiter_count;
    for (size_t i = 0; i < summary->rows.count; i++)
        count += ((const struct summary_row *)summary->rows.items[i])->figures.unlisted_waiters;
    return count;
}

static void render_programs(FILE *out, const struct summary *summary)
{
    for (size_t i = 0; i < summary->programs.count; i++)
        fprintf(out, "%s%s", i ? ", " : "Programs: ",
                ((const struct counted_text *)summary->programs.items[i])->key);
    if (summary->programs.count)
        fputc('\n', out);
}

static void render_headline(FILE *out, const struct view *view)
{
    const struct census *census = &view->known.census;
    char *name = as_text(census->processes->name);
    fprintf(out, "Process %d (%s)", census->processes->pid, name);
    free(name);
    if (census->count > 1)
        fprintf(out, " and %zu more", census->count - 1);
    uint64_t waiters = count_waiters(&view->summary);
    fprintf(out, ": %" PRIu64 " thread%s waiting\n", waiters, plural(waiters));
    if (census->count > 1)
        render_programs(out, &view->summary);
}

void view_render(FILE *out, const struct view *view, struct style style)
{
    const struct census *census = &view->known.census;
    render_headline(out, view);
    render_gaps(out, &view->summary, style);
    render_waits(out, &view->summary, census->count == 1 ? (uint32_t)census->processes->pid : 0,
                 style);
    fputc('\n', out);
    render_starvation(out, &view->summary);
    table_of_rates(out, &view->summary, style);
}

void view_free(struct view *view)
{
    summary_free(&view->summary);
    census_free(&view->known.census);
}
