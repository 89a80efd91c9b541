#include "gaps.h"

#include "../message.h"
#include "../text.h"

#include <inttypes.h>
#include <stdlib.h>

/* Takes `bytes` over. */
static void add_gap(struct summary *summary, const char *reason, pid_t pid, char *bytes)
{
    char *sentence = as_text(bytes);
    struct gap *gap = catalog_get(&summary->gaps, sentence, sizeof *gap);
    gap->reason = reason;
    gap->pid = (uint32_t)pid;
    free(sentence);
    free(bytes);
}

static void add_threads_gap(struct summary *summary, const struct snapshot *snapshot,
                            const char *program)
{
    uint64_t waiters = 0;
    for (unsigned row = 0; row < snapshot->row_count; row++)
        waiters += snapshot->rows[row].figures.unlisted_waiters;
    char *more = waiters ? format_text(", %" PRIu64 " of which wait", waiters) : NULL;
    add_gap(summary, "cap", 0,
            format_text("the holds and waits of %s's threads beyond the first %u%s", program,
                        snapshot->thread_count, more ? more : ""));
    free(more);
}

void gaps_of_file(struct summary *summary, const struct snapshot *snapshot, const char *program)
{
    if (snapshot->missed & STATS_NO_ROOM)
        add_gap(summary, "no_room", 0,
                format_text("some threads, locks or places of %s, whose file had no room to grow",
                            program));
    if (snapshot->missed & 1U << STATS_THREAD_TABLE)
        add_threads_gap(summary, snapshot, program);
    if (snapshot->missed & 1U << STATS_PLACE_TABLE)
        add_gap(
            summary, "cap", 0,
            format_text("the places of %s beyond the first %u", program, snapshot->place_count));
    if (snapshot->missed & 1U << STATS_TALLY_TABLE)
        add_gap(summary, "cap", 0, format_text("how many threads of %s use some locks", program));
    if (snapshot->missed & 1U << STATS_HISTOGRAM_TABLE)
        add_gap(summary, "cap", 0, format_text("the histograms of some locks of %s", program));
    if (snapshot->missed & 1U << STATS_ORDER_TABLE)
        add_gap(summary, "cap", 0, format_text("some orders in which %s takes locks", program));
    if (snapshot->missed & 1U << STATS_NOTICE_TABLE)
        add_gap(summary, "cap", 0,
                format_text("the end of some holds of %s that another thread released, which may "
                            "still be listed",
                            program));
    if (snapshot->missed & 1U << STATS_NAME_TABLE)
        add_gap(summary, "cap", 0,
                format_text("some names that %s gave to locks, as there were too many: those locks "
                            "count as if they had none",
                            program));
    if (snapshot->missed & 1U << STATS_MODULE_TABLE)
        add_gap(summary, "cap", 0, format_text("the names in some modules of %s", program));
}

void gaps_of_process(struct summary *summary, const struct process *process, uid_t user)
{
    static const char *const reasons[][2] = {
        [BARRED] = {"barred", "cannot be looked into by this user"},
        [LACKS_LIBRARY] = {"no_preload", "lost the preload, or never had it"},
        [KEEPS_NO_STATISTICS] = {"no_statistics", "keeps no statistics: it lost ABORTRW_STATS, or "
                                                  "cannot write to that folder"},
        [FILE_REMOVED] = {"removed", "has had its statistics file removed"},
        [FILE_OUT_OF_REACH] = {"out_of_reach", "has its statistics file out of reach"},
    };
    if (process->sight == ENDED || process->sight == KEEPS_STATISTICS)
        return;
    const char *const *reason = reasons[process->sight];
    bool changed_user = process->user != user && process->sight < FILE_REMOVED;
    char *change = changed_user ? format_text("changed user to %u, and ", process->user) : NULL;
    add_gap(summary, changed_user ? "changed_user" : reason[0], process->pid,
            format_text("%s (process %d), which %s%s", process->name, process->pid,
                        change ? change : "", reason[1]));
    free(change);
}

void gaps_of_ended(struct summary *summary, const struct process *process, uid_t user)
{
    add_gap(
        summary, process->user != user ? "changed_user" : "no_preload", process->pid,
        format_text("%s (process %d), which left no file by that name: it %s", process->name,
                    process->pid,
                    process->user != user
                        ? "changed user"
                        : "may have lost the preload or ABORTRW_STATS, or only renamed itself"));
}

void gaps_of_running(struct summary *summary, const struct census *census)
{
    for (size_t i = 0; i < census->count; i++)
        add_gap(summary, "running", census->processes[i].pid,
                format_text("the rest of %s (process %d), which is still running",
                            census->processes[i].name, census->processes[i].pid));
    summary->is_incomplete |= census->count > 0;
}
