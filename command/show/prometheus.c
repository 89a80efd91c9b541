/* The text format of Prometheus, version 0.0.4. All samples of one metric must stand together.
 *
 * Every sample has the label `program`, so that the metrics of several services can lie in one
 * folder of node_exporter's, which refuses a series that it meets twice. */
#include "../read/summary.h"
#include "../text.h"
#include "metrics.h"

#include <inttypes.h>

static void begin_metric(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

/* Text has no line ends, so a label is escaped just as a JSON string is. `more` is further labels,
 * each after a comma. */
static void print_sample(FILE *out, const char *name, const struct series *series, const char *more,
                         struct word value)
{
    fprintf(out, "%s{program=", name);
    print_json_string(out, series->program);
    fputs(",lock=", out);
    print_json_string(out, series->lock);
    fprintf(out, "%s} %s\n", more, value.text);
}

static struct word spell_seconds(uint64_t ns)
{
    const uint64_t second = SECOND;
    struct word word;
    snprintf(word.text, sizeof word.text, "%" PRIu64 ".%09" PRIu64, ns / second, ns % second);
    return word;
}

static const struct series *series_at(const struct ledger *ledger, size_t index)
{
    return ledger->series.items[index];
}

/* Most locks are never converted, and would only add series that stay 0. */
static bool has_sample(const struct series *series, enum amount amount)
{
    return amount < AMOUNT_UPLOCKS || series->totals[AMOUNT_UPLOCKS] ||
           series->totals[AMOUNT_DOWNGRADES];
}

static void print_acquisitions(FILE *out, const struct ledger *ledger)
{
    const char *name = "abortrw_acquisitions_total";
    begin_metric(out, name, "counter", "Locks acquired.");
    for (size_t i = 0; i < ledger->series.count; i++) {
        const struct series *series = series_at(ledger, i);
        const uint64_t *totals = series->totals;
        print_sample(out, name, series, ",mode=\"read\"", spell_number(totals[AMOUNT_READS]));
        print_sample(out, name, series, ",mode=\"write\"", spell_number(totals[AMOUNT_WRITES]));
        if (has_sample(series, AMOUNT_UPLOCKS))
            print_sample(out, name, series, ",mode=\"uplock\"",
                         spell_number(totals[AMOUNT_UPLOCKS]));
    }
}

static void print_counter(FILE *out, const struct ledger *ledger, enum amount amount,
                          const char *name, const char *help)
{
    begin_metric(out, name, "counter", help);
    for (size_t i = 0; i < ledger->series.count; i++) {
        const struct series *series = series_at(ledger, i);
        if (has_sample(series, amount))
            print_sample(out, name, series, "", spell_number(series->totals[amount]));
    }
}

static void print_histogram(FILE *out, const struct series *series)
{
    const uint64_t *totals = series->totals;
    struct word waits = spell_number(totals[AMOUNT_WAITS]);
    uint64_t bound_ns = FIRST_BOUND_NS;
    for (int i = 0; i < FINITE_BOUNDS; i++, bound_ns *= 10) {
        char label[32];
        snprintf(label, sizeof label, ",le=\"%g\"", (double)bound_ns / SECOND);
        print_sample(out, "abortrw_wait_seconds_bucket", series, label,
                     spell_number(totals[AMOUNT_WAITS_WITHIN + i]));
    }
    print_sample(out, "abortrw_wait_seconds_bucket", series, ",le=\"+Inf\"", waits);
    print_sample(out, "abortrw_wait_seconds_sum", series, "",
                 spell_seconds(totals[AMOUNT_WAIT_NS]));
    print_sample(out, "abortrw_wait_seconds_count", series, "", waits);
}

static void print_waiters(FILE *out, const struct ledger *ledger)
{
    const char *name = "abortrw_waiters";
    begin_metric(out, name, "gauge", "Threads of running programs that wait for a lock.");
    for (size_t i = 0; i < ledger->series.count; i++)
        print_sample(out, name, series_at(ledger, i), "",
                     spell_number(series_at(ledger, i)->waiters));

    name = "abortrw_oldest_wait_seconds";
    begin_metric(out, name, "gauge", "How long the first of the waiters has waited so far.");
    for (size_t i = 0; i < ledger->series.count; i++)
        print_sample(out, name, series_at(ledger, i), "",
                     spell_seconds(series_at(ledger, i)->oldest_wait_ns));
}

/* A deadlock is among several locks, so it goes by its program alone. */
static void print_deadlocks(FILE *out, const struct ledger *ledger)
{
    struct catalog programs = {0};
    for (size_t i = 0; i < ledger->series.count; i++) {
        const struct series *series = series_at(ledger, i);
        struct counted_text *program = catalog_get(&programs, series->program, sizeof *program);
        program->count += series->deadlocks;
    }
    begin_metric(out, "abortrw_deadlocks", "gauge",
                 "Cycles of waiting threads in running programs that nothing will end.");
    for (size_t i = 0; i < programs.count; i++) {
        const struct counted_text *program = programs.items[i];
        fputs("abortrw_deadlocks{program=", out);
        print_json_string(out, program->key);
        fprintf(out, "} %" PRIu64 "\n", program->count);
    }
    catalog_free(&programs, NULL);
}

void render_prometheus(FILE *out, const struct ledger *ledger)
{
    print_acquisitions(out, ledger);
    print_counter(out, ledger, AMOUNT_TIMEOUTS, "abortrw_timeouts_total",
                  "Lock calls that returned ETIMEDOUT.");
    print_counter(out, ledger, AMOUNT_ABORTS, "abortrw_aborts_total",
                  "Lock calls that returned ECANCELED.");
    print_counter(out, ledger, AMOUNT_UPGRADES, "abortrw_upgrades_total",
                  "Upgradable holds that became write holds.");
    print_counter(out, ledger, AMOUNT_DOWNGRADES, "abortrw_downgrades_total",
                  "Write holds that became read holds or upgradable ones.");
    begin_metric(out, "abortrw_wait_seconds", "histogram",
                 "Waits that have ended, whether they got the lock or gave up.");
    for (size_t i = 0; i < ledger->series.count; i++)
        print_histogram(out, series_at(ledger, i));
    print_waiters(out, ledger);
    print_deadlocks(out, ledger);
}
