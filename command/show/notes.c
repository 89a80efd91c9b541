#include "notes.h"

#include "../text.h"
#include "shorten.h"
#include "table.h"

#include <inttypes.h>
#include <string.h>

enum cure cure_for(const struct summary_row *row)
{
    if (!row->figures.starved_ns)
        return NOT_STARVED;
    if (row->is_stuck || !((row->flags & STATS_RELAYED) || row->lacks_evidence))
        return HOLD_IS_AT_FAULT;
    if (row->flags & STATS_CHOSEN)
        return NEEDS_OWN_CHOICE;
    return row->flags & STATS_RELAYED ? FAIRNESS_HELPS : FAIRNESS_MAY_HELP;
}

const char *advice_for(enum cure cure)
{
    static const char *const advice[] = {
        [FAIRNESS_HELPS] = "Running with --policy fair would help.",
        [FAIRNESS_MAY_HELP] = "Unless one hold lasted that long, --policy fair would help.",
        [NEEDS_OWN_CHOICE] = "The program chose this policy: have it pass ABORTRW_POLICY_FAIR.",
        [HOLD_IS_AT_FAULT] = "One long hold was in its way, which no policy would shorten.",
    };
    return advice[cure];
}

void render_starvation(FILE *out, const struct summary *summary)
{
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        if (cure_for(row) != NOT_STARVED)
            fprintf(out, "A writer was starved: readers kept passing it for %s on %s.\n  %s\n",
                    spell_duration(row->figures.starved_ns).text, row->brief.whole,
                    advice_for(cure_for(row)));
    }
}

static void render_cost_of_fairness(FILE *out, const struct summary_row *row)
{
    uint64_t ns = row->figures.counts[STATS_HELD_BACK_NS];
    uint64_t steps = row->figures.counts[STATS_STEPS_BACK];
    if (!steps && ns < 100 * MILLISECOND)
        return;
    fprintf(out, "Fairness cost readers %s on %s: they were held back for a waiting writer.\n",
            ns ? spell_duration(ns).text : "time", row->brief.whole);
    if (steps)
        fprintf(out,
                "  A writer stepped back %" PRIu64 " time%s, as the holds in its way went on.\n",
                steps, plural(steps));
}

static void render_forgiven(FILE *out, const struct summary_row *row)
{
    static const char *const kinds[STATS_MISTAKES][2] = {
        {"call", "that got EDEADLK"},
        {"unlock", "of a free lock"},
        {"destroy", "of a held lock"},
        {"call", "that got EPERM, as the hold was of another kind or missing"}};
    for (int i = 0; i < STATS_MISTAKES; i++) {
        uint64_t count = row->figures.counts[STATS_EDEADLKS + i];
        if (count)
            fprintf(out, "Forgiven: %" PRIu64 " %s%s %s, on %s.\n", count, kinds[i][0],
                    plural(count), kinds[i][1], row->brief.whole);
        if (count && row->mistake_places[i])
            fprintf(out, "  %s at %s.\n", count == 1 ? "It was" : "One was",
                    row->mistake_places[i]->brief.whole);
    }
}

static void render_failed_tries(FILE *out, const struct summary *summary, struct style style)
{
    size_t rows = 0;
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        uint64_t count = row->figures.counts[STATS_FAILED_TRIES];
        if (count && rows++ < style.most)
            fprintf(out, "Forgiven: %" PRIu64 " failed %s, on %s.\n", count,
                    count == 1 ? "try" : "tries", row->brief.whole);
    }
    print_rest(out, rows > style.most ? rows - style.most : 0, "lock");
}

static void render_stripped(FILE *out, const struct catalog *modules)
{
    if (!modules->count)
        return;
    fprintf(out, "No lines in %s", *(char **)modules->items[0]);
    if (modules->count > 1)
        fprintf(out, " and %zu more module%s", modules->count - 1, plural(modules->count - 1));
    fputs(": build with -g, or install the debugging package.\n", out);
}

static void render_caveat(FILE *out, const struct name *name, struct catalog *said,
                          struct catalog *stripped)
{
    if (name->is_stripped)
        catalog_get(stripped, basename(name->module), sizeof(char *));
    size_t before = said->count;
    if (name->caveat)
        catalog_get(said, name->caveat, sizeof(char *));
    if (said->count > before)
        fprintf(out, "No symbols: %s.\n", name->caveat);
}

static void render_caveats(FILE *out, const struct summary *summary)
{
    struct catalog said = {0}, stripped = {0};
    for (size_t i = 0; i < summary->rows.count; i++)
        render_caveat(out, &((const struct summary_row *)summary->rows.items[i])->name, &said,
                      &stripped);
    for (size_t i = 0; i < summary->places.count; i++)
        render_caveat(out, &((const struct summary_place *)summary->places.items[i])->name, &said,
                      &stripped);
    render_stripped(out, &stripped);
    catalog_free(&stripped, NULL);
    catalog_free(&said, NULL);
}

void render_gaps(FILE *out, const struct summary *summary, struct style style)
{
    size_t i = 0;
    for (; i < summary->gaps.count && i < style.most; i++)
        fprintf(out, "Not seen: %s.\n", ((const struct gap *)summary->gaps.items[i])->key);
    if (i < summary->gaps.count)
        fprintf(out, "Not seen: %zu more.\n", summary->gaps.count - i);
}

void render_notes(FILE *out, const struct summary *summary, struct style style)
{
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        uint64_t waiting = row->figures.waiting;
        if (waiting && i < style.most)
            fprintf(out, "Last seen with %" PRIu64 " thread%s still waiting: %s.\n", waiting,
                    plural(waiting), row->brief.whole);
        if (is_overflow(row))
            fputs("There were more places than rows: (overflow) counts the rest.\n", out);
        render_cost_of_fairness(out, row);
        render_forgiven(out, row);
    }
    render_failed_tries(out, summary, style);
    render_starvation(out, summary);
    render_caveats(out, summary);
    render_gaps(out, summary, style);
}
