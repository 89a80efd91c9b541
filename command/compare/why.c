#include "why.h"

#include "../message.h"
#include "../read/folder.h"
#include "../read/symbols.h"
#include "../show/findings.h"
#include "../text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { PROGRAMS_SHOWN = 8 };

static const struct circumstances nothing_runs;

static void add_file(void *summary, const char *file_name, struct snapshot *snapshot)
{
    (void)file_name;
    summary_add(summary, snapshot, &nothing_runs);
}

/* So that the user notices if the program that matters is not among them. */
static void put_programs(FILE *out, const struct summary *summary)
{
    size_t i = 0;
    for (; i < summary->programs.count && i < PROGRAMS_SHOWN; i++)
        fprintf(out, "%s%s", i ? ", " : "The library was loaded by ",
                ((const struct counted_text *)summary->programs.items[i])->key);
    if (i < summary->programs.count)
        fprintf(out, " and %zu more", summary->programs.count - i);
    fputs(".\n", out);
}

static void put_calls(FILE *out, const struct summary *summary, struct why *why)
{
    struct figures all = {0};
    const struct summary_row *hottest = NULL;
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        figures_add(&all, &row->figures);
        if (acquisitions(&row->figures) > (hottest ? acquisitions(&hottest->figures) : 0))
            hottest = row;
    }
    if (!hottest) {
        fputs("No rwlock was taken, so abortrw has nothing to improve, and only costs the time to "
              "load it.\n",
              out);
        return;
    }
    why->calls = acquisitions(&all);
    why->hottest_lock = must(strdup(hottest->name.whole));
    double calls = (double)why->calls, rate = calls * 1e9 / (double)why->wall_ns;
    fprintf(out, rate < 1e6 ? "%.0f" : "%.1f million", rate < 1e6 ? rate : rate / 1e6);
    fprintf(out, " rwlock calls a second, %.3g%% of them writes.%s\n",
            100 * (double)all.counts[STATS_WRITES] / calls,
            rate < 1e5 ? " At that rate a faster call changes little." : "");
    fputs("The hottest: ", out);
    put_row_name(out, summary, hottest);
    fprintf(out, ", with %.0f%% of the calls",
            100 * (double)acquisitions(&hottest->figures) / calls);
    if (hottest->busy_threads > 1)
        fprintf(out, ", from %" PRIu64 " threads", hottest->busy_threads);
    else if (hottest->busy_threads)
        fputs(", from one thread at a time", out);
    fputs(hottest->name.is_process_shared ? ". It is process-shared, and so left to glibc.\n"
                                          : ".\n",
          out);
}

static void note_starvation(const struct summary *summary, struct why *why)
{
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = summary->rows.items[i];
        if (row->figures.starved_ns > why->starved_ns) {
            why->starved_ns = row->figures.starved_ns;
            free(why->starved_lock);
            why->starved_lock = must(strdup(row->name.whole));
        }
    }
}

static void explain(const struct summary *summary, struct why *why)
{
    size_t size;
    FILE *out = must(open_memstream(&why->prose, &size));
    put_calls(out, summary, why);
    if (tell_of_starvation(out, summary) != NOT_FOUND)
        fputc('\n', out);
    if (tell_of_waiting(out, summary) != NOT_FOUND)
        fputc('\n', out);
    put_programs(out, summary);
    fclose(out);
    note_starvation(summary, why);
}

struct why why_read(const char *folder, uint64_t wall_ns)
{
    struct summary summary = {0};
    struct listing files;
    symbols_start(false);
    symbols_look_in(&nothing_runs.census);
    folder_list(folder, &files);
    folder_read(&files, add_file, &summary);
    listing_free(&files);
    summary_sort(&summary);
    struct why why = {.files = summary.files, .wall_ns = wall_ns};
    if (why.files)
        explain(&summary, &why);
    summary_free(&summary);
    return why;
}

void why_free(struct why *why)
{
    free(why->hottest_lock);
    free(why->starved_lock);
    free(why->prose);
}
