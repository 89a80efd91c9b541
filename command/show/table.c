#include "table.h"

#include "../message.h"
#include "../read/activity.h"
#include "../text.h"
#include "shorten.h"

#include <stdlib.h>
#include <string.h>

enum column {
    READS,
    READ_RATE,
    WRITES,
    UPLOCKS,
    UPGRADES,
    DOWNGRADES,
    WAITS,
    TIMEOUTS,
    ABORTS,
    STEPS_BACK,
    WAITED,
    LONGEST,
    THREADS,
    COLUMNS
};

enum { NARROW_SCREEN = 120 };

/* In a table of rates the counts themselves are per second. */
static const struct {
    const char *total, *rate;
} headings[COLUMNS] = {
    [READS] = {"READS", "READS/s"},          [READ_RATE] = {"READS/s", NULL},
    [WRITES] = {"WRITES", "WRITES/s"},       [WAITS] = {"WAITS", "WAITS/s"},
    [TIMEOUTS] = {"TIMEOUTS", "TIMEOUTS/s"}, [ABORTS] = {"ABORTS", NULL},
    [STEPS_BACK] = {"BACK", NULL},           [WAITED] = {"WAITED", "WAITED/s"},
    [LONGEST] = {"LONGEST", "LONGEST"},      [THREADS] = {"THREADS", "THREADS"},
    [UPLOCKS] = {"UPLOCKS", "UPLOCKS/s"},    [UPGRADES] = {"UPGRADES", "UPGRADES/s"},
    [DOWNGRADES] = {"DOWNGRADES", NULL},
};

struct table {
    const struct summary_row **rows;
    size_t count;
    bool of_rates, has_policy;
    int widths[COLUMNS]; /* 0 for a column that is left out */
};

static uint64_t value(const struct summary_row *row, int column)
{
    const uint64_t *counts = row->figures.counts;
    const uint64_t values[COLUMNS] = {
        [READS] = counts[STATS_READS],           [WRITES] = counts[STATS_WRITES],
        [UPLOCKS] = counts[STATS_UPLOCKS],       [UPGRADES] = counts[STATS_UPGRADES],
        [DOWNGRADES] = counts[STATS_DOWNGRADES], [WAITS] = counts[STATS_WAITS],
        [TIMEOUTS] = counts[STATS_TIMEOUTS],     [ABORTS] = counts[STATS_ABORTS],
        [STEPS_BACK] = counts[STATS_STEPS_BACK], [WAITED] = time_waited(&row->figures),
        [LONGEST] = longest_wait(&row->figures), [THREADS] = row->threads,
    };
    return values[column];
}

/* As in "0", "0.25", "850", "12.3k" or "4.56M"; "-" if it is unknown. */
static struct word spell_rate(double rate)
{
    static const char *const units[] = {"", "k", "M", "G"};
    struct word word = {"-"};
    int unit = 0;
    for (; rate >= 999.5 && unit < 3; unit++)
        rate /= 1000;
    int decimals = rate == 0 || rate >= 99.95 ? 0 : rate >= 9.995 ? 1 : 2;
    if (rate >= 0)
        snprintf(word.text, sizeof word.text, "%.*f%s", decimals, rate, units[unit]);
    return word;
}

static struct word cell(const struct summary_row *row, int column)
{
    if (column == READ_RATE)
        return spell_rate(activity_rate(row, value(row, READS)));
    if (column == THREADS && !row->threads)
        return (struct word){"-"};
    return (column == WAITED || column == LONGEST ? spell_duration
                                                  : spell_number)(value(row, column));
}

static const char *heading(const struct table *table, int column)
{
    return table->of_rates ? headings[column].rate : headings[column].total;
}

static void measure_columns(struct table *table)
{
    for (int column = 0; column < COLUMNS; column++) {
        size_t width = heading(table, column) ? strlen(heading(table, column)) : 0;
        for (size_t i = 0; width && i < table->count; i++) {
            struct word word = cell(table->rows[i], column);
            width = larger(width, strlen(word.text));
        }
        table->widths[column] = (int)width;
    }
}

/* The names need the room more than a column that reads the same all the way down. */
static void drop_if_all_zero(struct table *table, int column)
{
    for (size_t i = 0; i < table->count; i++)
        if (value(table->rows[i], column))
            return;
    table->widths[column] = 0;
}

static void fit_narrow_screen(struct table *table)
{
    table->has_policy = false;
    for (size_t i = 0; i < table->count; i++)
        table->has_policy |= strcmp(table->rows[i]->name.policy, table->rows[0]->name.policy) != 0;
    drop_if_all_zero(table, TIMEOUTS);
    table->widths[THREADS] = table->widths[UPGRADES] = 0;
}

/* The headings if `row` is NULL. Returns the column in which the name begins. */
static int print_cells(FILE *out, const struct table *table, const struct summary_row *row)
{
    int used = table->has_policy ? fprintf(out, "%-6s ", row ? row->name.policy : "POLICY") : 0;
    for (int column = 0; column < COLUMNS; column++)
        if (table->widths[column])
            used += fprintf(out, "%*s ", table->widths[column],
                            row ? cell(row, column).text : heading(table, column));
    return used + fprintf(out, " ");
}

static void print_in_parts(FILE *out, const struct table *table, struct style style)
{
    for (size_t i = 0; i < table->count; i++) {
        const struct name *name = &table->rows[i]->brief;
        int indent = print_cells(out, table, table->rows[i]);
        if (style.width)
            fprintf(out, "\n%*s", indent = 4, "");
        fprintf(out, "%s\n", name->parts[0]);
        for (int part = 1; part < name->part_count; part++)
            fprintf(out, "%*s< %s\n", indent, "", name->parts[part]);
    }
}

static void print_shortened(FILE *out, const struct table *table, int room)
{
    const struct name **names = must(calloc(table->count + 1, sizeof(struct name *)));
    for (size_t i = 0; i < table->count; i++)
        names[i] = &table->rows[i]->brief;
    char **texts = shorten_names(names, table->count, room);
    for (size_t i = 0; i < table->count; i++) {
        print_cells(out, table, table->rows[i]);
        fprintf(out, "%s\n", texts[i]);
        free(texts[i]);
    }
    free(texts);
    free(names);
}

bool is_overflow(const struct summary_row *row)
{
    return strcmp(row->name.kind, "other") == 0 && strcmp(row->name.whole, "(overflow)") == 0;
}

static struct table table_of(const struct summary *summary, size_t most, bool of_rates)
{
    struct table table = {.rows = must(calloc(summary->rows.count + 1, sizeof(void *))),
                          .of_rates = of_rates,
                          .has_policy = true};
    for (size_t i = 0; i < summary->rows.count; i++)
        if (i < most || is_overflow(summary->rows.items[i]))
            table.rows[table.count++] = summary->rows.items[i];
    measure_columns(&table);
    for (int column = UPLOCKS; column <= DOWNGRADES; column++)
        drop_if_all_zero(&table, column);
    return table;
}

void table_of_totals(FILE *out, const struct summary *summary, struct style style)
{
    struct table table = table_of(summary, style.most, false);
    drop_if_all_zero(&table, TIMEOUTS);
    drop_if_all_zero(&table, ABORTS);
    drop_if_all_zero(&table, STEPS_BACK);
    print_cells(out, &table, NULL);
    fputs("LOCK\n", out);
    print_in_parts(out, &table, style);
    print_rest(out, summary->rows.count - table.count, "row");
    free(table.rows);
}

void table_of_rates(FILE *out, const struct summary *summary, struct style style)
{
    struct table table = table_of(summary, SIZE_MAX, true);
    if (style.width && style.width < NARROW_SCREEN)
        fit_narrow_screen(&table);
    int indent = print_cells(out, &table, NULL);
    fputs("LOCK\n", out);
    if (style.whole_names)
        print_in_parts(out, &table, style);
    else
        print_shortened(out, &table, style.width ? style.width - indent : ANY_WIDTH);
    free(table.rows);
}

/* ---- Orders ---- */

enum { AS_IT_IS = -1, BY_NAME = -2 };

static const struct {
    const char *name;
    int column;
} orders[TABLE_ORDERS] = {
    {"worst", AS_IT_IS},    {"reads", READS},   {"writes", WRITES},   {"waits", WAITS},
    {"timeouts", TIMEOUTS}, {"waited", WAITED}, {"longest", LONGEST}, {"name", BY_NAME},
};

const char *table_order_name(int order)
{
    return orders[order].name;
}

static int sorted_column;

static int larger_value_first(const void *a, const void *b)
{
    return sorted_column == BY_NAME
               ? 0
               : larger_first(value(a, sorted_column), value(b, sorted_column));
}

void table_sort(struct summary *summary, int order)
{
    sorted_column = orders[order].column;
    if (sorted_column == AS_IT_IS)
        summary_sort(summary);
    else
        catalog_sort(&summary->rows, larger_value_first);
}
