#include "render.h"

#include "../message.h"
#include "../text.h"
#include "notes.h"
#include "orders.h"
#include "table.h"
#include "verdict.h"
#include "waits.h"

#include <inttypes.h>
#include <stdlib.h>

static void render_headline(FILE *out, const struct summary *summary)
{
    struct figures sum = {0};
    for (size_t i = 0; i < summary->rows.count; i++)
        figures_add(&sum, &((const struct summary_row *)summary->rows.items[i])->figures);
    uint64_t reads = sum.counts[STATS_READS], writes = sum.counts[STATS_WRITES],
             uplocks = sum.counts[STATS_UPLOCKS], waits = sum.counts[STATS_WAITS];
    fprintf(out, "abortrw was loaded by %zu program%s: ", summary->files, plural(summary->files));
    if (summary->rows.count == 0) {
        fputs(summary->is_incomplete ? "no rwlock calls so far" : "no rwlock was taken", out);
    } else {
        fprintf(out, "%" PRIu64 " read%s, %" PRIu64 " write%s, ", reads, plural(reads), writes,
                plural(writes));
        if (uplocks)
            fprintf(out, "%" PRIu64 " uplock%s, ", uplocks, plural(uplocks));
        fprintf(out, "%" PRIu64 " wait%s", waits, plural(waits));
    }
    fputs(summary->is_incomplete && summary->rows.count ? " so far.\n" : ".\n", out);
}

static void render_programs(FILE *out, const struct summary *summary, struct style style)
{
    size_t i = 0;
    for (; i < summary->programs.count && i < style.most; i++) {
        const struct counted_text *program = summary->programs.items[i];
        fprintf(out, "%s%s", i ? ", " : "Programs: ", program->key);
        if (program->count > 1)
            fprintf(out, " (%" PRIu64 ")", program->count);
    }
    if (i < summary->programs.count)
        fprintf(out, " and %zu more", summary->programs.count - i);
    if (i)
        fputs(".\n", out);
}

static void render_notes_apart(FILE *out, const struct summary *summary, struct style style)
{
    char *text;
    size_t size;
    FILE *notes = must(open_memstream(&text, &size));
    render_notes(notes, summary, style);
    fclose(notes);
    fprintf(out, "%s%s", size && summary->rows.count ? "\n" : "", text);
    free(text);
}

void render_report(FILE *out, const struct summary *summary, struct style style)
{
    render_verdict(out, summary);
    render_headline(out, summary);
    render_programs(out, summary, style);
    if (summary->rows.count)
        table_of_totals(out, summary, style);
    render_waits(out, summary, 0, style);
    render_inversions(out, summary, style);
    render_places(out, summary, style);
    render_notes_apart(out, summary, style);
}

void render_folded(FILE *out, const struct summary *summary)
{
    for (size_t i = 0; i < summary->stacks.count; i++) {
        const struct counted_text *stack = summary->stacks.items[i];
        if (stack->count)
            fprintf(out, "%s %" PRIu64 "\n", stack->key, (stack->count - 1) / MICROSECOND + 1);
    }
}
