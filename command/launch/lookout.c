#include "lookout.h"

#include "../clock.h"
#include "../read/gaps.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_UNSEEN = 100, MOST_GONE = 1000 };

/* A program may bar all from looking, and keep statistics all the same. */
static bool is_unseen(const struct process *process)
{
    return process->sight == LACKS_LIBRARY || process->sight == KEEPS_NO_STATISTICS ||
           (process->sight == BARRED && process->user != geteuid());
}

static void note_unseen(struct census *unseen, const struct process *process)
{
    for (size_t i = 0; i < unseen->count; i++)
        if (strcmp(unseen->processes[i].name, process->name) == 0)
            return;
    if (unseen->count < MOST_UNSEEN)
        *APPEND(unseen->processes, unseen->count) = *process;
}

/* A program that is still being loaded has no file yet, so it gets a second look. */
static void judge(struct lookout *lookout, struct process *process)
{
    const struct process *before = census_find_same(&lookout->known, process);
    if (before && before->looks > is_unseen(before)) {
        *process = *before;
        return;
    }
    process_inspect(process);
    free(process->path);
    process->path = NULL;
    process->clock_lead_ns = process_clock_lead_ns(process);
    process->looks = before ? 2 : 1;
    if (before && is_unseen(process))
        note_unseen(&lookout->unseen, process);
}

/* A server may start workers without end, so the oldest entries are overwritten. */
static void note_gone(struct lookout *lookout, const struct process *process)
{
    if (lookout->gone.count < MOST_GONE)
        (void)APPEND(lookout->gone.processes, lookout->gone.count);
    lookout->gone.processes[lookout->gone_ever++ % MOST_GONE] = *process;
}

static void look_again_at_suspects(struct lookout *lookout, uint64_t now_ns)
{
    for (size_t i = 0; i < lookout->known.count; i++) {
        struct process *suspect = &lookout->known.processes[i], now;
        if (suspect->looks == 1 && is_unseen(suspect) && process_read(suspect->pid, &now)) {
            judge(lookout, &now);
            *suspect = now;
            suspect->seen_ns = now_ns;
        }
    }
}

static void look_at_all(struct lookout *lookout, uint64_t now_ns)
{
    struct census now = census_of_tree(getpid());
    for (size_t i = 0; i < now.count; i++) {
        struct process *process = &now.processes[i];
        bool runs = !process->has_ended;
        judge(lookout, process);
        if (runs)
            process->seen_ns = now_ns;
    }
    for (size_t i = 0; i < lookout->known.count; i++) {
        const struct process *before = &lookout->known.processes[i];
        if (before->sight == KEEPS_STATISTICS && !census_find_same(&now, before))
            note_gone(lookout, before);
    }
    census_free(&lookout->known);
    lookout->known = now;
}

/* The processor time counts, as the machine may be busy. */
void lookout_glance(struct lookout *lookout)
{
    uint64_t now_ns = monotonic_ns();
    if (now_ns < lookout->next_look_ns) {
        look_again_at_suspects(lookout, now_ns);
        return;
    }
    uint64_t used_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    if (proc_is_ours())
        look_at_all(lookout, now_ns);
    used_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) - used_ns;
    lookout->patience += lookout->patience < 1000;
    lookout->next_look_ns = now_ns + used_ns * (20 + lookout->patience);
}

/* A process that has ended has no mappings and no clock, so those are as at the last look. */
void lookout_finish(struct lookout *lookout, pid_t command)
{
    uint64_t now_ns = monotonic_ns();
    struct process *last = &lookout->last;
    *last = (struct process){.pid = command, .own_pid = (uint32_t)command};
    if (proc_is_ours() && process_read(command, last))
        process_inspect(last);
    const struct process *seen = census_find_same(&lookout->known, last);
    if (seen && seen->looks > is_unseen(seen)) {
        last->sight = seen->sight;
        last->clock_lead_ns = seen->clock_lead_ns;
    }
    last->seen_ns = now_ns;
}

static bool left_file(const struct process *process, const struct summary *summary)
{
    for (size_t i = 0; i < summary->files; i++) {
        const struct start *start = &summary->starts[i];
        if (strcmp(start->comm, process->name) == 0 && start->pid == process->own_pid)
            return true;
    }
    return false;
}

/* Of a program that ends at once only the name is left. A wrapper that executes it takes no lock,
 * so one that has taken any has merely renamed itself. */
static bool ended_as_other_program(const struct lookout *lookout, const struct summary *summary)
{
    const struct process *last = &lookout->last, *seen = census_find_same(&lookout->known, last);
    bool took_locks = false;
    for (size_t i = 0; i < summary->files; i++)
        took_locks |= summary->starts[i].pid == last->own_pid && summary->starts[i].took_locks;
    return *last->name && !took_locks && !left_file(last, summary) &&
           !(seen && seen->sight >= FILE_REMOVED) && !census_find_same(&lookout->unseen, last);
}

void lookout_report(const struct lookout *lookout, struct summary *summary)
{
    for (size_t i = 0; i < lookout->unseen.count; i++)
        if (!left_file(&lookout->unseen.processes[i], summary))
            gaps_of_process(summary, &lookout->unseen.processes[i], geteuid());
    if (ended_as_other_program(lookout, summary))
        gaps_of_ended(summary, &lookout->last, geteuid());
}

void lookout_free(struct lookout *lookout)
{
    census_free(&lookout->known);
    census_free(&lookout->unseen);
    census_free(&lookout->gone);
}
