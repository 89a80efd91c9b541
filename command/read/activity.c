#include "activity.h"

#include "../message.h"

#include <stdlib.h>

/* A thread is busy on a row if it made at least this part of the calls of the busiest. That leaves
 * out one that only set the lock up. */
enum { BUSY_DIVISOR = 20 };

/* What one thread record has done on one row of the summary. */
struct share {
    struct summary_row *row;
    uint32_t process;
    unsigned record, threads;
    uint64_t calls;
};

static int by_row_process_and_record(const void *left, const void *right)
{
    const struct share *a = left, *b = right;
    int order = larger_first((uintptr_t)a->row, (uintptr_t)b->row);
    order = order ? order : larger_first(a->process, b->process);
    return order ? order : larger_first(a->record, b->record);
}

/* Rows of the file that read alike are one row of the summary. A thread that used several of them
 * must count once, so a record has the largest of its numbers of threads. */
static size_t merge_shares(struct share *shares, size_t count)
{
    size_t kept = 0;
    qsort(shares, count, sizeof *shares, by_row_process_and_record);
    for (size_t i = 0; i < count; i++) {
        struct share *last = &shares[kept ? kept - 1 : 0];
        if (kept && by_row_process_and_record(last, &shares[i]) == 0) {
            last->threads = (unsigned)larger(last->threads, shares[i].threads);
            last->calls += shares[i].calls;
        } else {
            shares[kept++] = shares[i];
        }
    }
    return kept;
}

/* Returns them merged and sorted, for the caller to free. */
static struct share *find_shares(struct reading *reading, size_t *count)
{
    const struct snapshot *snapshot = reading->snapshot;
    struct share *shares = must(calloc(snapshot->use_count + 1, sizeof *shares));
    size_t found = 0;
    for (unsigned i = 0; i < snapshot->use_count; i++) {
        const struct use_copy *use = &snapshot->uses[i];
        bool has_record = use->record < snapshot->thread_count;
        if (!figures_are_empty(&snapshot->rows[use->row].figures))
            shares[found++] =
                (struct share){reading_row(reading, use->row),
                               has_record ? snapshot->threads[use->record].process : 0, use->record,
                               use->threads, use->calls};
    }
    *count = merge_shares(shares, found);
    return shares;
}

/* Add the shares from `first` on that are of its row and process, and return the next. Threads that
 * came one after another had the same record, so they make one busy thread. */
static const struct share *add_process(const struct share *first, const struct share *end)
{
    struct summary_row *row = first->row;
    const struct share *next = first;
    uint64_t most_calls = 0, busy = 0;
    for (; next < end && next->row == row && next->process == first->process; next++) {
        row->threads += next->threads;
        most_calls = larger(most_calls, next->calls);
    }
    for (const struct share *share = first; share < next; share++)
        busy += share->calls >= most_calls / BUSY_DIVISOR;
    row->busy_threads = larger(row->busy_threads, busy);
    return next;
}

static void add_time(struct reading *reading)
{
    const struct snapshot *snapshot = reading->snapshot;
    for (unsigned i = 0; i < snapshot->row_count; i++) {
        if (figures_are_empty(&snapshot->rows[i].figures))
            continue;
        struct summary_row *row = reading_row(reading, i);
        if (row->last_timed_file != reading->summary->files)
            row->elapsed_ns += snapshot->elapsed_ns;
        row->last_timed_file = reading->summary->files;
        row->lacks_time |= !snapshot->elapsed_ns;
    }
}

void activity_add(struct reading *reading)
{
    size_t count;
    struct share *shares = find_shares(reading, &count);
    for (const struct share *next = shares; next < shares + count;)
        next = add_process(next, shares + count);
    free(shares);
    add_time(reading);
}

static int earlier_first(const void *left, const void *right)
{
    return larger_first(((const struct start *)right)->started_ns,
                        ((const struct start *)left)->started_ns);
}

uint64_t activity_elapsed_ns(const struct summary *summary)
{
    struct start *starts = must(calloc(summary->files + 1, sizeof *starts));
    bool is_known = true;
    for (size_t i = 0; i < summary->files; i++) {
        starts[i] = summary->starts[i];
        is_known &= starts[i].elapsed_ns || !starts[i].took_locks;
    }
    qsort(starts, summary->files, sizeof *starts, earlier_first);
    uint64_t sum = 0, counted_until = 0;
    for (const struct start *start = starts; start < starts + summary->files; start++) {
        uint64_t from = larger(counted_until, start->started_ns);
        counted_until = larger(from, start->started_ns + start->elapsed_ns);
        sum += counted_until - from;
    }
    free(starts);
    return is_known ? sum : 0;
}

double activity_rate(const struct summary_row *row, uint64_t count)
{
    const double second = SECOND;
    return row->lacks_time || !row->elapsed_ns ? -1
                                               : (double)count * second / (double)row->elapsed_ns;
}
