#include "view.h"

#include "../message.h"
#include "../text.h"
#include "render.h"

#include <inttypes.h>
#include <stdlib.h>

static struct summary_row *entry_of(struct view *view, const struct snapshot *snapshot,
                                    unsigned row)
{
    if (view->entries[row])
        return view->entries[row];
    struct summary_row *entry = summary_entry(&view->summary, snapshot, row);
    if (row < STATS_FIXED_ROWS || (snapshot->rows[row].flags & STATS_DESCRIBED))
        view->entries[row] = entry;
    return entry;
}

/* Waiters and holders */

static uint64_t lock_of(uint64_t hold)
{
    return hold & ~(uint64_t)STATS_WRITE_MODE;
}

static const char *mode_of(uint64_t hold)
{
    return hold & STATS_WRITE_MODE ? "write" : "read";
}

/* Forks share the file, and have other locks at the same addresses. */
static bool is_ours(const struct view *view, const struct thread_copy *thread)
{
    return thread->pid == view->process.own_pid;
}

static void render_thread(FILE *out, const struct view *view, const struct thread_copy *thread)
{
    char *name = thread->gone ? NULL : process_thread_name(&view->process, thread->tid);
    fprintf(out, "  thread %u", thread->tid);
    if (name || thread->gone)
        fprintf(out, " (%s)", name ? name : "exited");
    free(name);
}

static bool render_holder(FILE *out, const struct view *view, const struct thread_copy *thread,
                          uint64_t lock)
{
    int count = 0;
    uint64_t hold = 0;
    for (int i = 0; i < STATS_HOLDS; i++)
        if (thread->holds[i] && lock_of(thread->holds[i]) == lock) {
            hold = thread->holds[i];
            count++;
        }
    if (!count && !thread->unlisted)
        return false;
    render_thread(out, view, thread);
    if (count == 0)
        fprintf(out, " may hold it: %u of its holds are not listed\n", thread->unlisted);
    else if (count == 1)
        fprintf(out, " holds it to %s\n", mode_of(hold));
    else
        fprintf(out, " holds it to %s, %d times\n", mode_of(hold), count);
    return true;
}

static void render_holders(FILE *out, const struct view *view, const struct snapshot *snapshot,
                           uint64_t lock)
{
    bool any = false;
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        if (is_ours(view, &snapshot->threads[i]))
            any |= render_holder(out, view, &snapshot->threads[i], lock);
    if (!any)
        fputs("  no holder is on record: it is changing hands, or is held by another process or "
              "from before a fork\n",
              out);
}

/* Print the lock of the first waiter, and take all who wait for it off the list. */
static size_t render_lock(FILE *out, struct view *view, struct sample now,
                          const struct thread_copy **waiters, size_t count)
{
    uint64_t lock = lock_of(waiters[0]->wait_lock);
    const struct name *name = &entry_of(view, now.snapshot, waiters[0]->wait_row)->name;
    fprintf(out, "\nLock 0x%" PRIx64 " (%s): %s\n", lock, name->policy, name->whole);
    render_holders(out, view, now.snapshot, lock);
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        const struct thread_copy *waiter = waiters[i];
        if (lock_of(waiter->wait_lock) != lock) {
            waiters[left++] = waiter;
            continue;
        }
        uint64_t since = waiter->wait_since_ns;
        render_thread(out, view, waiter);
        fprintf(out, " waits to %s, for %s\n", mode_of(waiter->wait_lock),
                spell_duration(now.taken_ns > since ? now.taken_ns - since : 0).text);
    }
    return left;
}

static int longest_wait_first(const void *left, const void *right)
{
    uint64_t a = (*(const struct thread_copy *const *)left)->wait_since_ns;
    uint64_t b = (*(const struct thread_copy *const *)right)->wait_since_ns;
    return (a > b) - (a < b);
}

static void render_waits(FILE *out, struct view *view, struct sample now)
{
    const struct thread_copy *waiters[STATS_THREADS];
    size_t count = 0;
    for (unsigned i = 0; i < now.snapshot->thread_count; i++) {
        const struct thread_copy *thread = &now.snapshot->threads[i];
        if (is_ours(view, thread) && thread->wait_lock && !thread->gone)
            waiters[count++] = thread;
    }
    qsort(waiters, count, sizeof(struct thread_copy *), longest_wait_first);
    fprintf(out, "%zu thread%s waiting\n", count, count == 1 ? "" : "s");
    while (count)
        count = render_lock(out, view, now, waiters, count);
}

/* Rates */

/* Rounded up, so that a rare event does not pass for none. */
static uint64_t per_second(uint64_t count, uint64_t ns)
{
    unsigned __int128 scaled = (unsigned __int128)count * 1000000000;
    return ns ? (uint64_t)((scaled + ns - 1) / ns) : 0;
}

static void compute_rates(struct view *view, struct sample before, struct sample now)
{
    for (size_t i = 0; i < view->summary.count; i++)
        view->summary.entries[i]->figures = (struct figures){0};
    for (unsigned row = 0; row < STATS_ROWS; row++) {
        struct figures change = now.snapshot->rows[row].figures;
        if (figures_are_empty(&change))
            continue;
        for (int event = 0; event < STATS_EVENTS; event++)
            change.counts[event] -= before.snapshot->rows[row].figures.counts[event];
        figures_add(&entry_of(view, now.snapshot, row)->figures, &change);
    }
    for (size_t i = 0; i < view->summary.count; i++) {
        uint64_t *counts = view->summary.entries[i]->figures.counts;
        for (int event = 0; event < STATS_EVENTS; event++)
            counts[event] = per_second(counts[event], now.taken_ns - before.taken_ns);
    }
    summary_sort(&view->summary);
}

void view_render(FILE *out, struct view *view, struct sample before, struct sample now)
{
    char *name = process_thread_name(&view->process, (uint32_t)view->process.pid);
    fprintf(out, "Process %d (%s): ", view->process.pid, name ? name : "?");
    free(name);
    render_waits(out, view, now);
    fputc('\n', out);
    compute_rates(view, before, now);
    render_starvation(out, &view->summary);
    render_table(out, view->summary.entries, view->summary.count, TABLE_OF_RATES);
}

void view_free(struct view *view)
{
    summary_free(&view->summary);
    free(view->process.file);
}
