/* What the number of calls means for a program's speed.
 *
 * glibc's readers all write to the lock, so when several threads read one, each call takes about
 * 100 ns to fetch its cache line. That is the time that abortrw saves. A million calls a
 * second are then a tenth of a processor, and a tenth of that is too little to notice. */
#include "../read/activity.h"
#include "../text.h"
#include "findings.h"

#include <inttypes.h>

enum {
    MILLION = 1000000,
    HOT_RATE = MILLION,
    NOTABLE_RATE = HOT_RATE / 10,
    FEWEST_CALLS = 100000, /* below this a high rate shows only that the run was short */
    READS_PER_WRITE = 10,  /* with fewer, writers move the cache line whatever the readers do */
};

static double call_rate(const struct summary_row *row)
{
    return activity_rate(row, acquisitions(&row->figures));
}

/* Or it may be, as the time is unknown. */
static bool is_busy(const struct summary_row *row)
{
    return acquisitions(&row->figures) >= FEWEST_CALLS &&
           (call_rate(row) >= NOTABLE_RATE || call_rate(row) < 0);
}

/* Or it may be, as its threads are unknown. */
static bool is_shared(const struct summary_row *row)
{
    return row->busy_threads != 1 && !row->name.is_process_shared;
}

static bool may_gain(const struct summary *summary, const struct summary_row *row)
{
    (void)summary;
    return is_busy(row) && is_shared(row);
}

static bool is_read_mostly(const struct summary_row *row)
{
    const uint64_t *counts = row->figures.counts;
    return counts[STATS_READS] / READS_PER_WRITE >= counts[STATS_WRITES] + counts[STATS_UPLOCKS];
}

static bool gains(const struct summary *summary, const struct summary_row *row)
{
    return may_gain(summary, row) && row->busy_threads > 1 && is_read_mostly(row) &&
           activity_rate(row, row->figures.counts[STATS_READS]) >= HOT_RATE;
}

static const struct summary_row *busiest_row(const struct summary *summary)
{
    const struct summary_row *busiest = summary->rows.items[0];
    for (size_t i = 1; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        if (acquisitions(&row->figures) > acquisitions(&busiest->figures))
            busiest = row;
    }
    return busiest;
}

/* As in "4 threads made 12.3 million reads a second on table". */
static void put_use(FILE *out, const struct summary *summary, const struct summary_row *row)
{
    bool only_reads = is_read_mostly(row);
    const char *what = only_reads ? "reads" : "calls";
    uint64_t count = only_reads ? row->figures.counts[STATS_READS] : acquisitions(&row->figures);
    double rate = activity_rate(row, count);
    if (row->busy_threads > 1)
        fprintf(out, "%" PRIu64 " threads", row->busy_threads);
    else
        fputs(row->busy_threads ? "One thread at a time" : "Threads", out);
    if (rate < 0)
        fprintf(out, " made %" PRIu64 " %s, in a run of unknown length, on ", count, what);
    else if (rate >= MILLION)
        fprintf(out, " made %.1f million %s a second on ", rate / MILLION, what);
    else
        fprintf(out, " made %.0f thousand %s a second on ", rate / 1000, what);
    put_row_name(out, summary, row);
    fputc('.', out);
}

static const char may_tie[] = "abortrw may gain a little there, or only tie with glibc";
static const char how_to_measure[] = "abortrw compare will measure it.";

static enum weight tell_of_gain(FILE *out, const struct summary *summary,
                                const struct summary_row *row)
{
    put_use(out, summary, row);
    put_other_rows(out, summary, gains);
    fprintf(out,
            " On glibc the readers of one lock slow each other down, and with abortrw they do not, "
            "so it is likely to run faster%s: %s",
            row->name.is_variable ? "" : " if the threads share these locks", how_to_measure);
    return MATTERS;
}

static enum weight tell_of_doubt(FILE *out, const struct summary *summary,
                                 const struct summary_row *row)
{
    put_use(out, summary, row);
    fputs(is_read_mostly(row)                  ? ""
          : row->figures.counts[STATS_UPLOCKS] ? " Many of them write or uplock."
                                               : " Many of them write.",
          out);
    put_other_rows(out, summary, may_gain);
    fprintf(out, " %s: %s", may_tie, how_to_measure);
    return MAY_MATTER;
}

/* Each lock of a static array has a row, and none of them need be busy by itself. */
static enum weight tell_of_spread(FILE *out, const struct summary *summary)
{
    struct summary_row all = {.elapsed_ns = activity_elapsed_ns(summary)};
    const struct summary_row *busiest = NULL;
    size_t count = 0;
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        if (is_shared(row)) {
            figures_add(&all.figures, &row->figures);
            if (!count++ || acquisitions(&row->figures) > acquisitions(&busiest->figures))
                busiest = row;
        }
    }
    if (!busiest || !is_busy(&all))
        return NOT_FOUND;
    fprintf(out, "Threads made %" PRIu64 " calls, spread over %zu rows. The most were on ",
            acquisitions(&all.figures), count);
    put_row_name(out, summary, busiest);
    fprintf(out, ". %s: %s", may_tie, how_to_measure);
    return MAY_MATTER;
}

static enum weight tell_of_no_gain(FILE *out, const struct summary *summary,
                                   const struct summary_row *row)
{
    put_use(out, summary, row);
    fputs(row->name.is_process_shared
              ? " glibc serves process-shared locks, so abortrw changes nothing there."
              : " A thread that is alone is about as fast on glibc, so there is little to gain.",
          out);
    return HARDLY_MATTERS;
}

static enum weight tell_of_few_calls(FILE *out, const struct summary *summary,
                                     const struct summary_row *row)
{
    uint64_t calls = acquisitions(&row->figures);
    fputs("The busiest row, ", out);
    put_row_name(out, summary, row);
    fprintf(out, ", has %" PRIu64 " call%s", calls, plural(calls));
    if (call_rate(row) >= 0)
        fprintf(out, " in %s", spell_duration(row->elapsed_ns).text);
    fputs(". That is too few for a faster lock to make a difference.", out);
    return HARDLY_MATTERS;
}

static bool is_busy_in_vain(const struct summary *summary, const struct summary_row *row)
{
    return is_busy(row) && !may_gain(summary, row);
}

enum weight tell_of_traffic(FILE *out, const struct summary *summary)
{
    const struct summary_row *row;
    if ((row = first_row(summary, gains)))
        return tell_of_gain(out, summary, row);
    if ((row = first_row(summary, may_gain)))
        return tell_of_doubt(out, summary, row);
    enum weight spread = tell_of_spread(out, summary);
    if (spread != NOT_FOUND)
        return spread;
    if ((row = first_row(summary, is_busy_in_vain)))
        return tell_of_no_gain(out, summary, row);
    return summary->rows.count ? tell_of_few_calls(out, summary, busiest_row(summary)) : NOT_FOUND;
}
