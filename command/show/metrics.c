#include "metrics.h"

#include "../message.h"
#include "../read/brief.h"
#include "../text.h"
#include "health.h"
#include "shorten.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The label of the locks, or the programs, that found no room. */
#define OTHER "(other)"

/* How many series of named locks there may be before a lock has to go without. The first locks that
 * a program uses are seldom those that hurt, so they must not take all of the room. */
enum { ROOM_FOR_ANY = 50, ROOM_FOR_BUSY = 75, ROOM_FOR_SLOW = 100, ROOM_FOR_OTHERS = 20 };
_Static_assert(ROOM_FOR_SLOW + ROOM_FOR_OTHERS + 1 == MOST_SERIES, "the last is for all the rest");

struct source {
    struct snapshot *snapshot;
    const struct circumstances *known;
    struct summary summary;
    struct reading reading;
    struct series *series[STATS_ROWS];
};

/* Looking names up takes long, and most files have neither a new row nor a waiter. */
static struct reading *named(struct source *source)
{
    if (!source->reading.summary) {
        source->reading.summary = &source->summary;
        summary_add_present(&source->reading, source->snapshot, source->known);
    }
    return &source->reading;
}

/* ---- Labels ---- */

/* FNV-1a. */
static uint32_t checksum(const char *text)
{
    uint32_t sum = 2166136261;
    for (; *text; text++)
        sum = (sum ^ (unsigned char)*text) * 16777619;
    return sum;
}

/* `whole` if it fits. Otherwise the start of `brief`, and a checksum that tells it from others. */
static char *label_of(const char *whole, const char *brief)
{
    if (strlen(whole) <= LONGEST_LABEL)
        return must(strdup(*whole ? whole : "?"));
    size_t length = strnlen(brief, LONGEST_LABEL - strlen(" #12345678"));
    while ((brief[length] & 0xc0) == 0x80)
        length--;
    return format_text("%.*s #%08" PRIx32, (int)length, brief, checksum(whole));
}

/* "function (module+0x1234)" becomes "function": without a line, the callers say more. */
static void drop_offset(char *call)
{
    char *where = strrchr(call, '(');
    if (where && where > call && where[-1] == ' ' && strstr(where, "+0x"))
        where[-1] = '\0';
}

/* A long first call loses its middle, so that its line and the start of its caller stay. */
static char *lock_label(const struct name *name)
{
    enum { WIDEST_CALL = 48, WIDEST_VARIABLE = 70 };
    struct name brief = name_in_brief(name, NULL);
    for (int i = 0; brief.is_call && i < brief.part_count; i++)
        drop_offset(brief.parts[i]);
    char *text = shorten_text(brief.parts[0], brief.is_call ? WIDEST_CALL : WIDEST_VARIABLE);
    for (int i = 1; i < brief.part_count; i++) {
        char *longer = format_text("%s < %s", text, brief.parts[i]);
        free(text);
        text = longer;
    }
    char *label = label_of(name->whole, text);
    free(text);
    name_free(&brief);
    return label;
}

static bool is_other(const struct series *series)
{
    return strcmp(series->lock, OTHER) == 0;
}

static size_t count_named(const struct ledger *ledger)
{
    size_t count = 0;
    for (size_t i = 0; i < ledger->series.count; i++)
        count += !is_other(ledger->series.items[i]);
    return count;
}

/* A lock that leaves OTHER must leave its counts behind, which takes a ledger that is kept. */
static bool has_room_for(const struct ledger *ledger, const struct figures *figures)
{
    enum { MANY_CALLS = 1000000 };
    const uint64_t *counts = figures->counts;
    bool is_slow = counts[STATS_TIMEOUTS] || time_waited(figures) >= SECOND;
    bool is_busy = counts[STATS_WAITS] || acquisitions(figures) >= MANY_CALLS;
    size_t room = is_slow ? ROOM_FOR_SLOW : is_busy ? ROOM_FOR_BUSY : ROOM_FOR_ANY;
    return count_named(ledger) < (ledger->is_kept ? room : ROOM_FOR_ANY);
}

static struct series *series_for_others(struct ledger *ledger, const char *program)
{
    bool has_room = ledger->series.count - count_named(ledger) < ROOM_FOR_OTHERS;
    return ledger_series(ledger, has_room || ledger_find(ledger, program, OTHER) ? program : OTHER,
                         OTHER);
}

static struct series *choose_series(struct ledger *ledger, struct source *source, unsigned row)
{
    struct reading *reading = named(source);
    char *program = label_of(reading->program, reading->program);
    char *lock = lock_label(&reading_row(reading, row)->name);
    bool is_own =
        ledger_find(ledger, program, lock) ||
        (strcmp(lock, OTHER) != 0 && has_room_for(ledger, &source->snapshot->rows[row].figures));
    struct series *series =
        is_own ? ledger_series(ledger, program, lock) : series_for_others(ledger, program);
    free(lock);
    free(program);
    return series;
}

/* ---- Counters ---- */

/* Before version 3 there are no buckets, and all that is known of a wait is that it was no longer
 * than the longest. */
static uint64_t waits_within(uint64_t bound_ns, const struct figures *figures, unsigned version)
{
    uint64_t begun = figures->counts[STATS_WAITS], count = 0;
    if (version < 3)
        return figures->longest_wait_ns <= bound_ns && begun > figures->waiting
                   ? begun - figures->waiting
                   : 0;
    for (unsigned i = 0; i < STATS_BUCKETS && stats_bucket_limit_ns(i) <= bound_ns; i++)
        count += figures->wait_buckets[i];
    return count;
}

static void enter_figures(struct ledger_row *entry, const struct figures *figures, unsigned version)
{
    uint64_t now[AMOUNTS] = {[AMOUNT_READS] = figures->counts[STATS_READS],
                             [AMOUNT_WRITES] = figures->counts[STATS_WRITES],
                             [AMOUNT_TIMEOUTS] = figures->counts[STATS_TIMEOUTS],
                             [AMOUNT_ABORTS] = figures->counts[STATS_ABORTS],
                             [AMOUNT_UPLOCKS] = figures->counts[STATS_UPLOCKS],
                             [AMOUNT_UPGRADES] = figures->counts[STATS_UPGRADES],
                             [AMOUNT_DOWNGRADES] = figures->counts[STATS_DOWNGRADES],
                             [AMOUNT_WAIT_NS] = figures->counts[STATS_WAIT_NS],
                             [AMOUNT_WAITS] = waits_within(UINT64_MAX, figures, version)};
    uint64_t bound_ns = FIRST_BOUND_NS;
    for (int i = 0; i < FINITE_BOUNDS; i++, bound_ns *= 10)
        now[AMOUNT_WAITS_WITHIN + i] = waits_within(bound_ns, figures, version);
    for (int i = 0; i < AMOUNTS; i++)
        if (now[i] > entry->entered[i]) {
            entry->series->totals[i] += now[i] - entry->entered[i];
            entry->entered[i] = now[i];
        }
}

/* A row keeps the series that it first got, unless that is OTHER and it has since earned its own.
 */
static void enter_row(struct ledger *ledger, struct source *source, const char *file, unsigned row)
{
    const struct figures *figures = &source->snapshot->rows[row].figures;
    if (figures_are_empty(figures))
        return;
    char *key = format_text("%u %" PRIu64 " %s", row, source->snapshot->started_ns, file);
    struct ledger_row *entry = catalog_get(&ledger->rows, key, sizeof *entry);
    free(key);
    if (!entry->series || (is_other(entry->series) && has_room_for(ledger, figures)))
        entry->series = choose_series(ledger, source, row);
    entry->is_current = true;
    enter_figures(entry, figures, source->snapshot->version);
    source->series[row] = entry->series;
}

/* ---- Gauges ---- */

static struct series *series_of(const struct source *source, const struct jam *jam)
{
    return source->series[source->snapshot->threads[jam->waiters->thread].wait_row];
}

/* Waiters that found no record are known only by their row, and not by their process. */
static void add_gauges(const struct source *source)
{
    const struct summary *summary = &source->summary;
    for (size_t i = 0; i < summary->jam_count; i++) {
        const struct jam *jam = summary->jams[i];
        struct series *series = series_of(source, jam);
        if (!series)
            continue;
        series->waiters += jam->waiter_count;
        series->oldest_wait_ns = larger(series->oldest_wait_ns, jam->waiters->for_ns);
    }
    for (unsigned row = 0; summary->jam_count && row < source->snapshot->row_count; row++)
        if (source->series[row])
            source->series[row]->waiters += source->snapshot->rows[row].figures.unlisted_waiters;
    for (size_t i = 0; i < summary->deadlock_count; i++) {
        struct series *series = series_of(source, summary->deadlocks[i].edges->jam);
        if (series)
            series->deadlocks += is_for_good(&summary->deadlocks[i]);
    }
}

void metrics_add(struct ledger *ledger, const char *file_name, struct snapshot *snapshot,
                 const struct circumstances *known)
{
    struct source *source = must(calloc(1, sizeof *source));
    source->snapshot = snapshot;
    source->known = known;
    if (has_waiters(snapshot))
        named(source);
    char *file = as_text(file_name);
    for (unsigned row = 0; row < snapshot->row_count; row++)
        enter_row(ledger, source, file, row);
    free(file);
    add_gauges(source);
    summary_free(&source->summary);
    free(source);
}
