#include "ledger.h"

#include "../message.h"
#include "../text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define HEADING "abortrw metrics 2"
#define OLD_HEADING "abortrw metrics 1"
#define ENDING "end"

struct series *ledger_find(const struct ledger *ledger, const char *program, const char *lock)
{
    for (size_t i = 0; i < ledger->series.count; i++) {
        struct series *series = ledger->series.items[i];
        if (strcmp(series->program, program) == 0 && strcmp(series->lock, lock) == 0)
            return series;
    }
    return NULL;
}

struct series *ledger_series(struct ledger *ledger, const char *program, const char *lock)
{
    char *key = format_text("%s\t%s", program, lock);
    struct series *series = catalog_get(&ledger->series, key, sizeof *series);
    free(key);
    snprintf(series->program, sizeof series->program, "%s", program);
    snprintf(series->lock, sizeof series->lock, "%s", lock);
    return series;
}

void ledger_free(struct ledger *ledger)
{
    catalog_free(&ledger->series, NULL);
    catalog_free(&ledger->rows, NULL);
}

/* ---- Reading ---- */

/* Each of these takes the next field from `*rest`, which is NULL once there is none. */
static bool take_number(char **rest, uint64_t *number)
{
    char *field = strsep(rest, "\t"), *end;
    if (!field || !isdigit((unsigned char)*field))
        return false;
    *number = strtoull(field, &end, 10);
    return *end == '\0';
}

static const char *take_label(char **rest)
{
    const char *field = strsep(rest, "\t");
    if (!field || !*field || strlen(field) > LONGEST_LABEL)
        return NULL;
    char *text = as_text(field);
    bool is_text = strcmp(text, field) == 0;
    free(text);
    return is_text ? field : NULL;
}

static bool read_series(struct ledger *ledger, const uint64_t *amounts, char *rest)
{
    const char *program = take_label(&rest), *lock = take_label(&rest);
    if (!program || !lock || rest || ledger_find(ledger, program, lock) ||
        ledger->series.count == MOST_SERIES)
        return false;
    struct series *series = ledger_series(ledger, program, lock);
    memcpy(series->totals, amounts, sizeof series->totals);
    return true;
}

static bool read_row(struct ledger *ledger, const uint64_t *amounts, char *rest)
{
    uint64_t number;
    if (!take_number(&rest, &number) || number >= ledger->series.count || !rest)
        return false;
    struct ledger_row *row = catalog_get(&ledger->rows, rest, sizeof *row);
    row->series = ledger->series.items[number];
    memcpy(row->entered, amounts, sizeof row->entered);
    return true;
}

static bool read_entry(struct ledger *ledger, int count, char *rest)
{
    const char *kind = strsep(&rest, "\t");
    uint64_t amounts[AMOUNTS] = {0};
    for (int i = 0; i < count; i++)
        if (!take_number(&rest, &amounts[i]))
            return false;
    return strcmp(kind, "series") == 0
               ? read_series(ledger, amounts, rest)
               : strcmp(kind, "row") == 0 && read_row(ledger, amounts, rest);
}

/* The longest line that is written has a file name of 255 bytes, each spelled \xNN. */
enum { LINE_SIZE = 2048 };

static bool read_line(FILE *in, char line[LINE_SIZE])
{
    char *end = fgets(line, LINE_SIZE, in) ? strchr(line, '\n') : NULL;
    if (end)
        *end = '\0';
    return end != NULL;
}

bool ledger_read(struct ledger *ledger, FILE *in)
{
    char line[LINE_SIZE];
    bool is_good = read_line(in, line), is_old = is_good && strcmp(line, OLD_HEADING) == 0;
    is_good = is_old || (is_good && strcmp(line, HEADING) == 0);
    while (is_good && (is_good = read_line(in, line)) && strcmp(line, ENDING) != 0)
        is_good = read_entry(ledger, is_old ? AMOUNT_UPLOCKS : AMOUNTS, line);
    if (!is_good)
        ledger_free(ledger);
    return is_good;
}

/* ---- Writing ---- */

static void begin_entry(FILE *out, const char *kind, const uint64_t *amounts)
{
    fputs(kind, out);
    for (int i = 0; i < AMOUNTS; i++)
        fprintf(out, "\t%" PRIu64, amounts[i]);
}

static size_t number_of(const struct ledger *ledger, const struct series *series)
{
    size_t number = 0;
    while (ledger->series.items[number] != series)
        number++;
    return number;
}

void ledger_write(const struct ledger *ledger, bool has_seen_all, FILE *out)
{
    fputs(HEADING "\n", out);
    for (size_t i = 0; i < ledger->series.count; i++) {
        const struct series *series = ledger->series.items[i];
        begin_entry(out, "series", series->totals);
        fprintf(out, "\t%s\t%s\n", series->program, series->lock);
    }
    for (size_t i = 0; i < ledger->rows.count; i++) {
        const struct ledger_row *row = ledger->rows.items[i];
        if (has_seen_all && !row->is_current)
            continue;
        begin_entry(out, "row", row->entered);
        fprintf(out, "\t%zu\t%s\n", number_of(ledger, row->series), row->key);
    }
    fputs(ENDING "\n", out);
}
