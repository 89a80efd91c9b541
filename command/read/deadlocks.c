#include "deadlocks.h"

#include "../message.h"
#include "jams.h"

#include <stdlib.h>

/* A waiting thread, in a depth-first search. */
struct node {
    struct edge edge; /* the one that is being followed; its waiter is NULL if the thread runs */
    size_t next;      /* counts through the jam's holders, and then through its waiters */
    struct node *from;
    enum { UNSEEN, ON_PATH, LEADS_NOWHERE, IN_DEADLOCK } state;
};

struct search {
    struct reading *reading;
    struct node *nodes; /* one for each thread */
    bool takes_timed_waits;
};

/* On most fair locks a writer steps back in the end, and on all but glibc's a reader passes it who
 * holds the lock already. One that has waited for longer than any hold may just have been let in.
 */
static bool stays_behind_writers(const struct search *search, const struct edge *edge)
{
    const struct party *waiter = edge->waiter;
    const struct jam *jam = edge->jam;
    const struct thread_copy *thread = &search->reading->snapshot->threads[waiter->thread];
    bool is_glibcs = thread->wait.is_shared ||
                     (search->reading->snapshot->rows[thread->wait_row].flags & STATS_GLIBC);
    return (thread->wait_flags & STATS_NEVER_PASSES) && jam->holder_count &&
           jam->holders->for_ns >= waiter->for_ns && (is_glibcs || !is_holder(jam, waiter->thread));
}

/* Whether the blocker, which waits too, is in the way. Beside an upgradable hold a writer waits in
 * the queue, where it bars nobody. Otherwise one of the writers has the mutex that an uplock needs,
 * and keeps it until the readers have left. */
static bool goes_first(const struct search *search, const struct edge *edge)
{
    enum stats_mode mode = edge->blocker->mode;
    bool has_mutex = mode == STATS_WRITE && !holder_with(edge->jam, STATS_UPLOCK);
    if (edge->waiter->mode == STATS_UPLOCK)
        return has_mutex;
    return (has_mutex || mode == STATS_UPGRADE) && stays_behind_writers(search, edge);
}

/* Move the node's edge to its next blocker. False if there is none. */
static bool next_edge(const struct search *search, struct node *node)
{
    struct edge *edge = &node->edge;
    const struct jam *jam = edge->jam;
    while (node->next < jam->holder_count) {
        *edge = (struct edge){jam, edge->waiter, &jam->holders[node->next++], true};
        if (edge->blocker->times && keeps_out(edge->blocker->mode, edge->waiter->mode))
            return true;
    }
    while (node->next < jam->holder_count + jam->waiter_count) {
        *edge = (struct edge){jam, edge->waiter, &jam->waiters[node->next++ - jam->holder_count],
                              false};
        if (goes_first(search, edge))
            return true;
    }
    return false;
}

static bool takes_part(const struct search *search, const struct node *node)
{
    return node->edge.waiter && node->state <= ON_PATH &&
           (search->takes_timed_waits || !node->edge.waiter->may_give_up);
}

static struct node *blocker_of(const struct search *search, const struct node *node)
{
    return &search->nodes[node->edge.blocker->thread];
}

static void add_deadlock(const struct search *search, struct node *first)
{
    struct deadlock deadlock = {0};
    for (struct node *node = first; node->state != IN_DEADLOCK; node = blocker_of(search, node)) {
        node->state = IN_DEADLOCK;
        *APPEND(deadlock.edges, deadlock.edge_count) = node->edge;
        deadlock.may_time_out |= node->edge.waiter->may_give_up;
        deadlock.may_be_released |= node->edge.jam->row->figures.counts[STATS_HANDOVERS] > 0;
    }
    struct summary *summary = search->reading->summary;
    *APPEND(summary->deadlocks, summary->deadlock_count) = deadlock;
}

static void search_from(const struct search *search, struct node *node)
{
    node->state = ON_PATH;
    while (node) {
        if (!next_edge(search, node)) {
            node->state = LEADS_NOWHERE;
            node = node->from;
            continue;
        }
        struct node *blocker = blocker_of(search, node);
        if (!takes_part(search, blocker))
            continue;
        if (blocker->state == ON_PATH) {
            add_deadlock(search, blocker);
            node = blocker->from;
        } else {
            blocker->state = ON_PATH;
            blocker->from = node;
            node = blocker;
        }
    }
}

static void search_all(const struct search *search)
{
    struct node *end = search->nodes + search->reading->snapshot->thread_count;
    for (struct node *node = search->nodes; node < end; node++)
        if (node->state != IN_DEADLOCK)
            *node = (struct node){.edge = node->edge};
    for (struct node *node = search->nodes; node < end; node++)
        if (takes_part(search, node))
            search_from(search, node);
}

/* Cycles that nothing will end come first. */
void deadlocks_find(struct reading *reading, size_t first_jam)
{
    const struct summary *summary = reading->summary;
    const struct snapshot *snapshot = reading->snapshot;
    struct node *nodes = must(calloc(snapshot->thread_count + 1, sizeof *nodes));
    for (size_t i = first_jam; i < summary->jam_count; i++)
        for (size_t j = 0; j < summary->jams[i]->waiter_count; j++) {
            const struct party *waiter = &summary->jams[i]->waiters[j];
            if (snapshot->threads[waiter->thread].is_steady)
                nodes[waiter->thread].edge =
                    (struct edge){.jam = summary->jams[i], .waiter = waiter};
        }
    search_all(&(struct search){reading, nodes, false});
    search_all(&(struct search){reading, nodes, true});
    free(nodes);
}

size_t deadlock_edges_on(const struct deadlock *deadlock, const struct summary_row *row)
{
    size_t count = 0;
    for (size_t i = 0; i < deadlock->edge_count; i++)
        count += deadlock->edges[i].jam->row == row;
    return count;
}

void deadlocks_free(struct summary *summary)
{
    for (size_t i = 0; i < summary->deadlock_count; i++)
        free(summary->deadlocks[i].edges);
    free(summary->deadlocks);
}
