#include "presence.h"

#include "../catalog.h"
#include "../message.h"

#include <stdlib.h>

/* One process of the file. */
struct member {
    uint32_t number, pid;
    uint32_t tid;         /* of a thread that is not gone, or 0 */
    bool is_alive;        /* it has such a thread */
    bool beats;           /* a waiter has left a time behind */
    uint64_t earliest_ns; /* at which a wait began */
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
    *member = (struct member){.number = number, .earliest_ns = UINT64_MAX};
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
    member->beats |= thread->wait.lock && thread->seen_ns;
    if (thread->wait.lock && thread->wait.since_ns < member->earliest_ns)
        member->earliest_ns = thread->wait.since_ns;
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

/* An end that comes long after its waiters last woke is on another clock, or is that of another
 * program which the process went on to execute. */
static bool saw_its_end(const struct member *member, const struct circumstances *known)
{
    uint64_t seen = member->last_seen_ns;
    if (!member->pid || member->pid != (uint32_t)known->ended_pid || known->ended_ns < seen)
        return false;
    return !member->beats || known->ended_ns - seen < SECOND + (seen - member->earliest_ns) / 8;
}

static uint64_t time_of(const struct member *member, const struct snapshot *snapshot,
                        const struct circumstances *known)
{
    if (member->process)
        return snapshot->taken_ns + (uint64_t)process_clock_lead_ns(member->process);
    return saw_its_end(member, known) ? known->ended_ns : member->last_seen_ns;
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
                          const struct circumstances *known, struct presence *all)
{
    const struct process *process = member->process;
    uint64_t now_ns = process || snapshot->version > 1 ? time_of(member, snapshot, known) : 0;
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
    if (!snapshot->thread_count)
        return all;
    struct family family = {0};
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        learn_from(&snapshot->threads[i], member_for(&family, snapshot->threads[i].process));
    match_by_id(&family, snapshot, &known->census, true);
    match_by_id(&family, snapshot, &known->census, false);
    match_the_rest(&family, snapshot, &known->census);
    for (size_t i = 0; i < family.count; i++)
        place_threads(&family.members[i], snapshot, known, all);
    free(family.members);
    return all;
}
