#include "health.h"

#include "../message.h"
#include "../text.h"
#include "lines.h"

#include <stdlib.h>

bool has_waiters(const struct snapshot *snapshot)
{
    for (unsigned row = 0; row < snapshot->row_count; row++)
        if (snapshot->rows[row].figures.waiting)
            return true;
    return false;
}

void health_add(struct summary *summary, struct snapshot *snapshot,
                const struct circumstances *known)
{
    if (!has_waiters(snapshot))
        return;
    struct reading *reading = must(calloc(1, sizeof *reading));
    reading->summary = summary;
    summary_add_present(reading, snapshot, known);
    free(reading);
}

static void render_wait(FILE *out, const struct jam *jam, const struct party *waiter)
{
    fprintf(out, " in %s (process %u): thread %u has waited %s to %s %s", jam->program, jam->pid,
            waiter->tid, spell_duration(waiter->for_ns).text, mode_of(waiter->mode),
            jam->row->brief.parts[0]);
    if (waiter->place)
        fprintf(out, ", at %s", waiter->place->brief.parts[0]);
    fputs(".\n", out);
}

static const struct edge *first_deadlock(const struct summary *summary)
{
    for (size_t i = 0; i < summary->deadlock_count; i++)
        if (is_for_good(&summary->deadlocks[i]))
            return summary->deadlocks[i].edges;
    return NULL;
}

bool render_trouble(FILE *out, const struct summary *summary, uint64_t limit_ns)
{
    const struct edge *deadlock = first_deadlock(summary);
    if (deadlock) {
        fputs("Deadlock", out);
        render_wait(out, deadlock->jam, deadlock->waiter);
    }
    const struct jam *longest = summary->jam_count ? summary->jams[0] : NULL;
    bool is_too_long = longest && longest->waiters->for_ns > limit_ns;
    if (is_too_long && (!deadlock || deadlock->waiter != longest->waiters)) {
        fputs("Long wait", out);
        render_wait(out, longest, longest->waiters);
    }
    return deadlock || is_too_long;
}
