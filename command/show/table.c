#include "table.h"

#include "../message.h"
#include "../text.h"
#include "shorten.h"

#include <stdlib.h>
#include <string.h>

/* The first events, in their order, and then the longest wait. */
enum { LONGEST = STATS_WAIT_NS + 1, COLUMNS, NARROW_SCREEN = 120 };

static const struct {
    const char *total, *rate;
} headings[COLUMNS] = {
    [STATS_READS] = {"READS", "READS/s"},     [STATS_WRITES] = {"WRITES", "WRITES/s"},
    [STATS_WAITS] = {"WAITS", "WAITS/s"},     [STATS_TIMEOUTS] = {"TIMEOUTS", "TIMEOUTS/s"},
    [STATS_ABORTS] = {"ABORTS", NULL},        [STATS_STEPS_BACK] = {"BACK", NULL},
    [STATS_WAIT_NS] = {"WAITED", "WAITED/s"}, [LONGEST] = {"LONGEST", "LONGEST"},
};

struct table {
    const struct summary_row **rows;
    size_t count;
    bool of_rates, has_policy;
    int widths[COLUMNS]; /* 0 for a column that is left out */
};

static uint64_t value(const struct summary_row *row, int column)
{
    return column == LONGEST         ? longest_wait(&row->figures)
           : column == STATS_WAIT_NS ? time_waited(&row->figures)
                                     : row->figures.counts[column];
}

static struct word cell(const struct summary_row *row, int column)
{
    return (column >= STATS_WAIT_NS ? spell_duration : spell_number)(value(row, column));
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
static void drop_dull_columns(struct table *table)
{
    bool has_timeouts = table->has_policy = false;
    for (size_t i = 0; i < table->count; i++) {
        table->has_policy |= strcmp(table->rows[i]->name.policy, table->rows[0]->name.policy) != 0;
        has_timeouts |= value(table->rows[i], STATS_TIMEOUTS) > 0;
    }
    table->widths[STATS_TIMEOUTS] *= has_timeouts;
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
    return table;
}

void table_of_totals(FILE *out, const struct summary *summary, struct style style)
{
    struct table table = table_of(summary, style.most, false);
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
        drop_dull_columns(&table);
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
    {"worst", AS_IT_IS},          {"reads", STATS_READS},
    {"writes", STATS_WRITES},     {"waits", STATS_WAITS},
    {"timeouts", STATS_TIMEOUTS}, {"waited", STATS_WAIT_NS},
    {"longest", LONGEST},         {"name", BY_NAME},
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
