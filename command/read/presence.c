#include "presence.h"

#include "../catalog.h"
#include "../message.h"

#include <stdlib.h>

/* One process of the file. */
struct member {
    uint32_t number, pid;
    uint32_t tid;  /* of a thread that is not gone, or 0 */
    bool is_alive; /* it has such a thread */
    uint64_t last_seen_ns;
    const struct process *process;
};

struct family {
    struct member *members;
    size_t count;
};

static struct member *member_for(struct family *family, uint32_t number)
{
    for (size_t i = family->count; i--;)
        if (family->members[i].number == number)
            return &family->members[i];
    struct member *member = APPEND(family->members, family->count);
    *member = (struct member){.number = number};
    return member;
}

static void learn_from(const struct thread_copy *thread, struct member *member)
{
    member->pid = thread->pid ? thread->pid : member->pid;
    member->tid = !thread->gone && thread->tid ? thread->tid : member->tid;
    member->is_alive |= !thread->gone;
    member->last_seen_ns =
        larger(member->last_seen_ns, larger(thread->seen_ns, thread->wait.since_ns));
    for (int i = 0; i < STATS_HOLDS; i++)
        member->last_seen_ns = larger(member->last_seen_ns, thread->holds[i].since_ns);
}

/* ---- Who is who ---- */

static bool has_file(const struct process *process, const struct snapshot *snapshot)
{
    return process->sight == KEEPS_STATISTICS && is_same_file(process->file, snapshot->file);
}

static pid_t our_id_for(uint32_t own_tid, const struct task *tasks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (tasks[i].own_tid == own_tid)
            return tasks[i].tid;
    return 0;
}

static bool has_thread(const struct process *process, uint32_t own_tid)
{
    size_t count;
    struct task *tasks = process_tasks(process, &count);
    bool found = our_id_for(own_tid, tasks, count) != 0;
    free(tasks);
    return found;
}

/* A worker that has changed its user may bar us from its mappings, but not from its records. */
static bool is_member(const struct process *process, const struct member *member,
                      const struct snapshot *snapshot)
{
    if (!has_file(process, snapshot) && !(process->sight == BARRED && member->is_alive))
        return false;
    return member->pid ? member->pid == process->own_pid
                       : member->tid && has_thread(process, member->tid);
}

static bool is_taken(const struct process *process, const struct family *family)
{
    for (size_t i = 0; i < family->count; i++)
        if (family->members[i].process == process)
            return true;
    return false;
}

/* The living go first: an id may have been that of an earlier process too. */
static void match_by_id(struct family *family, const struct snapshot *snapshot,
                        const struct census *census, bool alive)
{
    for (struct member *member = family->members; member < family->members + family->count;
         member++)
        for (size_t i = 0; i < census->count && !member->process && member->is_alive == alive; i++)
            if (is_member(&census->processes[i], member, snapshot) &&
                !is_taken(&census->processes[i], family))
                member->process = &census->processes[i];
}

/* The child of a raw clone knows no id of its own. The youngest such member is taken for the
 * youngest process that has the file, did not make it, and is nobody else. */
static void match_the_rest(struct family *family, const struct snapshot *snapshot,
                           const struct census *census)
{
    for (size_t i = census->count; i--;) {
        const struct process *process = &census->processes[i];
        if (!has_file(process, snapshot) || process->own_pid == snapshot->pid ||
            is_taken(process, family))
            continue;
        struct member *youngest = NULL;
        for (struct member *next = family->members; next < family->members + family->count; next++)
            if (!next->pid && !next->process && (!youngest || next->number > youngest->number))
                youngest = next;
        if (youngest)
            youngest->process = process;
    }
}

/* ---- What time it is ---- */

static uint64_t time_in(const struct process *process, const struct snapshot *snapshot)
{
    return snapshot->taken_ns + (uint64_t)process_clock_lead_ns(process);
}

static uint64_t time_of(const struct member *member, const struct snapshot *snapshot)
{
    if (member->process)
        return time_in(member->process, snapshot);
    return larger(member->last_seen_ns, member->pid == snapshot->pid ? snapshot->seen_ns : 0);
}

static void note_time(uint64_t now_ns, struct snapshot *snapshot)
{
    if (snapshot->started_monotonic_ns && now_ns > snapshot->started_monotonic_ns)
        snapshot->elapsed_ns =
            larger(snapshot->elapsed_ns, now_ns - snapshot->started_monotonic_ns);
}

static void count_wait(const struct thread_copy *thread, const struct presence *presence,
                       struct snapshot *snapshot)
{
    struct figures *figures = &snapshot->rows[thread->wait_row].figures;
    uint64_t age = age_of(&thread->wait, presence);
    figures->under_way_ns += age;
    figures->longest_under_way_ns = larger(figures->longest_under_way_ns, age);
}

/* Version 1 keeps too little to tell how long a process went on. */
static void place_threads(const struct member *member, struct snapshot *snapshot,
                          struct presence *all)
{
    const struct process *process = member->process;
    uint64_t now_ns = process || snapshot->version > 1 ? time_of(member, snapshot) : 0;
    note_time(now_ns, snapshot);
    size_t count = 0;
    bool needs_ids = process && process->own_pid != (uint32_t)process->pid;
    struct task *tasks = needs_ids ? process_tasks(process, &count) : NULL;
    for (unsigned i = 0; i < snapshot->thread_count; i++) {
        const struct thread_copy *thread = &snapshot->threads[i];
        if (thread->process != member->number)
            continue;
        pid_t tid = process && !thread->tid ? process->pid : our_id_for(thread->tid, tasks, count);
        all[i] = (struct presence){.process = process,
                                   .pid = process ? (uint32_t)process->pid : member->pid,
                                   .tid = tid ? (uint32_t)tid : thread->tid,
                                   .has_exited = thread->gone && (process || member->is_alive),
                                   .has_ended = !process && !member->is_alive,
                                   .now_ns = now_ns};
        if (thread->wait.lock && !all[i].has_exited)
            count_wait(thread, &all[i], snapshot);
    }
    free(tasks);
}

static void find_root(struct snapshot *snapshot, const struct census *census)
{
    for (size_t i = 0; i < census->count && !snapshot->root; i++)
        if (has_file(&census->processes[i], snapshot))
            snapshot->root = process_root(&census->processes[i]);
    for (int i = 0; i < STATS_MODULES; i++)
        snapshot->modules[i].root = snapshot->root;
}

struct presence *presence_find(struct snapshot *snapshot, const struct circumstances *known)
{
    struct presence *all = must(calloc(snapshot->thread_count + 1, sizeof *all));
    find_root(snapshot, &known->census);
    note_time(snapshot->seen_ns, snapshot);
    for (size_t i = 0; i < known->census.count; i++)
        if (has_file(&known->census.processes[i], snapshot))
            note_time(time_in(&known->census.processes[i], snapshot), snapshot);
    if (!snapshot->thread_count)
        return all;
    struct family family = {0};
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        learn_from(&snapshot->threads[i], member_for(&family, snapshot->threads[i].process));
    match_by_id(&family, snapshot, &known->census, true);
    match_by_id(&family, snapshot, &known->census, false);
    match_the_rest(&family, snapshot, &known->census);
    for (size_t i = 0; i < family.count; i++)
        place_threads(&family.members[i], snapshot, all);
    free(family.members);
    return all;
}
