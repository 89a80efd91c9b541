#include "render.h"

#include "../message.h"
#include "../text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The events, in their order, and then the longest wait. */
enum { LONGEST = STATS_EVENTS, COLUMNS };

static const struct {
    const char *total, *rate, *json;
} columns[COLUMNS] = {
    [STATS_READS] = {"READS", "READS/s", "reads"},
    [STATS_WRITES] = {"WRITES", "WRITES/s", "writes"},
    [STATS_WAITS] = {"WAITS", "WAITS/s", "waits"},
    [STATS_TIMEOUTS] = {"TIMEOUTS", "TIMEOUTS/s", "timeouts"},
    [STATS_ABORTS] = {"ABORTS", NULL, "aborts"},
    [STATS_STEPS_BACK] = {"BACK", NULL, "steps_back"},
    [STATS_WAIT_NS] = {"WAITED", "WAITED/s", "total_wait_ns"},
    [LONGEST] = {"LONGEST", "LONGEST", "longest_wait_ns"},
};

static const char *heading(int column, enum table_style style)
{
    return style == TABLE_OF_RATES ? columns[column].rate : columns[column].total;
}

static uint64_t value(const struct summary_row *entry, int column)
{
    return column == LONGEST ? entry->figures.longest_wait_ns : entry->figures.counts[column];
}

static struct word cell(const struct summary_row *entry, int column)
{
    return (column >= STATS_WAIT_NS ? spell_duration : spell_number)(value(entry, column));
}

/* 0 for a column that is left out. */
static int column_width(struct summary_row *const *entries, size_t count, int column,
                        enum table_style style)
{
    size_t width = heading(column, style) ? strlen(heading(column, style)) : 0;
    for (size_t i = 0; width && i < count; i++) {
        struct word word = cell(entries[i], column);
        width = strlen(word.text) > width ? strlen(word.text) : width;
    }
    return (int)width;
}

static void render_entry(FILE *out, const struct summary_row *entry, const int widths[COLUMNS],
                         enum table_style style)
{
    int indent = fprintf(out, "%-6s ", entry->name.policy);
    for (int column = 0; column < COLUMNS; column++)
        if (widths[column])
            indent += fprintf(out, "%*s ", widths[column], cell(entry, column).text);
    fprintf(out, " %s\n", style == TABLE_OF_RATES ? entry->name.whole : entry->name.parts[0]);
    for (int i = 1; style == TABLE_OF_TOTALS && i < entry->name.part_count; i++)
        fprintf(out, "%*s < %s\n", indent, "", entry->name.parts[i]);
}

void render_table(FILE *out, struct summary_row *const *entries, size_t count,
                  enum table_style style)
{
    int widths[COLUMNS];
    fputs("POLICY ", out);
    for (int column = 0; column < COLUMNS; column++)
        if ((widths[column] = column_width(entries, count, column, style)))
            fprintf(out, "%*s ", widths[column], heading(column, style));
    fputs(" LOCK\n", out);
    for (size_t i = 0; i < count; i++)
        render_entry(out, entries[i], widths, style);
}

void render_starvation(FILE *out, const struct summary *summary)
{
    for (size_t i = 0; i < summary->count; i++) {
        const struct summary_row *entry = summary->entries[i];
        if (entry->figures.starved_ns)
            fprintf(out,
                    "A writer was starved: readers kept passing it for %s on %s.\n"
                    "  Running with --policy fair would help.\n",
                    spell_duration(entry->figures.starved_ns).text, entry->name.whole);
    }
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static bool is_overflow(const struct summary_row *entry)
{
    return strcmp(entry->name.kind, "other") == 0 && strcmp(entry->name.whole, "(overflow)") == 0;
}

static bool caveat_is_new(const struct summary *summary, size_t index)
{
    const char *caveat = summary->entries[index]->name.caveat;
    for (size_t i = 0; caveat && i < index; i++)
        if (summary->entries[i]->name.caveat && !strcmp(summary->entries[i]->name.caveat, caveat))
            return false;
    return caveat != NULL;
}

static void render_notes(FILE *out, const struct summary *summary)
{
    for (size_t i = 0; i < summary->count; i++) {
        const struct summary_row *entry = summary->entries[i];
        uint64_t waiting = entry->figures.waiting;
        if (waiting)
            fprintf(out, "Last seen with %" PRIu64 " thread%s still waiting: %s.\n", waiting,
                    plural(waiting), entry->name.whole);
        if (is_overflow(entry))
            fputs("There were more places than rows: (overflow) counts the rest.\n", out);
        if (caveat_is_new(summary, i))
            fprintf(out, "No symbols: %s.\n", entry->name.caveat);
    }
    render_starvation(out, summary);
}

static void render_headline(FILE *out, const struct summary *summary)
{
    struct figures sum = {0};
    for (size_t i = 0; i < summary->count; i++)
        figures_add(&sum, &summary->entries[i]->figures);
    uint64_t reads = sum.counts[STATS_READS], writes = sum.counts[STATS_WRITES],
             waits = sum.counts[STATS_WAITS];
    fprintf(out, "abortrw was loaded by %zu program%s: ", summary->files, plural(summary->files));
    if (summary->count == 0)
        fputs("no rwlock was taken.\n", out);
    else
        fprintf(out, "%" PRIu64 " read%s, %" PRIu64 " write%s, %" PRIu64 " wait%s.\n", reads,
                plural(reads), writes, plural(writes), waits, plural(waits));
}

void render_report(FILE *out, const struct summary *summary, size_t most)
{
    render_headline(out, summary);
    if (summary->count == 0)
        return;
    struct summary_row **shown = must(calloc(summary->count, sizeof(struct summary_row *)));
    size_t count = 0;
    for (size_t i = 0; i < summary->count; i++)
        if (i < most || is_overflow(summary->entries[i]))
            shown[count++] = summary->entries[i];
    render_table(out, shown, count, TABLE_OF_TOTALS);
    free(shown);
    if (count < summary->count)
        fprintf(out, "%zu more row%s: after --stats=DIR, abortrw report DIR shows all.\n",
                summary->count - count, plural(summary->count - count));
    render_notes(out, summary);
}

static void render_json_entry(FILE *out, const struct summary_row *entry)
{
    fputs("{\"name\": ", out);
    print_json_string(out, entry->name.whole);
    fputs(", \"module\": ", out);
    print_json_string(out, entry->name.module);
    fprintf(out, ", \"kind\": \"%s\", \"policy\": \"%s\"", entry->name.kind, entry->name.policy);
    for (int column = 0; column < COLUMNS; column++)
        fprintf(out, ", \"%s\": %" PRIu64, columns[column].json, value(entry, column));
    fprintf(out, ", \"starved_ns\": %" PRIu64 ", \"waiting\": %" PRIu64 "}",
            entry->figures.starved_ns, entry->figures.waiting);
}

void render_json(FILE *out, const struct summary *summary)
{
    fprintf(out, "{\"programs\": %zu, \"locks\": [", summary->files);
    for (size_t i = 0; i < summary->count; i++) {
        fputs(i ? ",\n  " : "\n  ", out);
        render_json_entry(out, summary->entries[i]);
    }
    fputs(summary->count ? "\n]}\n" : "]}\n", out);
}
