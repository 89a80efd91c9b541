#include "profile.h"

#include "lines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 4096 };

/* A row is left out if it has less than one part in so many of both time and transfers. */
enum { SMALLEST_PART = 500 };

/* Pauses, clock readings and futex calls have no place of their own in the source, so they are told
 * apart by the access that came last before them. */
static struct row {
    const struct site *site, *place;
    picos_t time;
    long steps, transfers;
} rows[ROWS], total;

static struct row last_notes[MAX_CORES];
static picos_t start = NEVER;

bool profile_is_on;

void profile_start(void)
{
    memset(rows, 0, sizeof rows);
    total = (struct row){0};
    start = cores_time();
}

static struct row *row_of(const struct site *site, const struct site *place)
{
    size_t i = mix((uintptr_t)site, 3 * (uintptr_t)place) % ROWS;
    while (rows[i].site && (rows[i].site != site || rows[i].place != place))
        i = (i + 1) % ROWS;
    rows[i].site = site;
    rows[i].place = place;
    return &rows[i];
}

static void add(struct row *row, picos_t time, long transfers)
{
    row->steps++;
    row->time += time;
    row->transfers += transfers;
}

void profile_add(const struct site *site)
{
    struct row *last = &last_notes[this_core()];
    const struct site *place = site->line ? site : last->place;
    if (place && core_time() > start) {
        picos_t time = core_time() - (last->time > start ? last->time : start);
        add(row_of(site, place), time, lines_transfers() - last->transfers);
        add(&total, time, lines_transfers() - last->transfers);
    }
    *last = (struct row){.place = place, .time = core_time(), .transfers = lines_transfers()};
}

static const char *name_of(const struct site *site)
{
    switch (site->action) {
    case LOAD:
        return "load";
    case RELEASE_STORE:
    case RELAXED_STORE:
        return "store";
    case PREFETCH:
        return "prefetch";
    case CLOCK_READING:
        return "clock";
    case FUTEX_WAKE:
        return "futex wake";
    case FUTEX_WAIT:
        return site->size ? "futex wait" : site->object;
    case PAUSE:
        return site->size ? "pause" : site->object;
    default:
        return "atomic";
    }
}

static void print_row(const struct row *row, double passages)
{
    const struct site *place = row->place;
    const char *slash = strrchr(place->file, '/');
    printf("%6.1f%% %9.0f %10.4f %10.4f  %s%s %s:%d %s, %s\n",
           100 * (double)row->time / (double)total.time,
           (double)row->time / (double)row->steps / NANOSECOND, (double)row->steps / passages,
           (double)row->transfers / passages, name_of(row->site),
           place == row->site ? "" : " after", slash ? slash + 1 : place->file, place->line,
           place->function, place->object);
}

static int by_time(const void *a, const void *b)
{
    picos_t first = ((const struct row *)a)->time, second = ((const struct row *)b)->time;
    return (first < second) - (first > second);
}

/* A wake is rare and takes one core's time only, but often all the others wait for it. */
static bool matters(const struct row *row)
{
    return row->time * SMALLEST_PART > total.time ||
           row->transfers * SMALLEST_PART > total.transfers || row->site->action == FUTEX_WAKE;
}

void profile_print(long passages)
{
    double divisor = passages ? (double)passages : 1;
    picos_t elapsed = cores_time() - start;
    printf("%.3f transfers a passage. %.0f%% of the cores' time was in steps that had ended.\n"
           "   time   ns each      steps  transfers  (both for each passage)\n",
           (double)total.transfers / divisor,
           100 * (double)total.time / (double)elapsed / machine.thread_count);
    qsort(rows, ROWS, sizeof *rows, by_time);
    for (const struct row *row = rows; row < rows + ROWS; row++)
        if (row->site && matters(row))
            print_row(row, divisor);
}
