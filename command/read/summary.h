/* All that one or more files have to say, named and added up. Strings are text, in the sense of
 * as_text. */
#ifndef ABORTRW_COMMAND_SUMMARY_H
#define ABORTRW_COMMAND_SUMMARY_H

#include "../catalog.h"
#include "names.h"
#include "presence.h"

struct summary_row {
    char *key;
    struct name name, brief; /* whole, and as the text shows it (brief.h) */
    struct figures figures;
    const struct summary_place *mistake_places[STATS_MISTAKES]; /* of one of each kind, or NULL */
    unsigned flags;                                             /* STATS_CHOSEN and STATS_RELAYED */
    bool lacks_evidence; /* a file of version 1 has a starved writer here */
    bool lacks_buckets;  /* a file without a histogram has waits here */
    bool is_stuck;       /* a writer is still waiting for one long hold */

    /* From activity.h. A number is 0 if it is unknown. */
    uint64_t threads; /* that have made calls */
    uint64_t
        busy_threads;    /* the most that one process had at a time, without those that made few */
    uint64_t elapsed_ns; /* the times of the programs that have the row, added up */
    bool lacks_time;     /* that of one of them is unknown */
    size_t last_timed_file; /* the number of the last whose time was added, counting from 1 */
};

/* One side of a place's waiting. */
struct summary_charge {
    uint64_t total_ns, worst_ns;
    const struct summary_row *row; /* of the worst part, or NULL if there is none */
    enum stats_mode mode;
};

struct summary_place {
    char *key;
    struct name name, brief;
    struct summary_charge charges[STATS_SIDES];
    uint64_t longest_hold_ns;
};

/* A program's name with the number of its files, or a folded stack with the waiting it caused. */
struct counted_text {
    char *key;
    uint64_t count;
};

/* A thread that holds a lock or waits for it. */
struct party {
    uint32_t pid, tid; /* 0 if unknown */
    char *name;        /* or NULL */
    enum stats_mode mode;
    bool has_exited, may_give_up;
    unsigned times;    /* that it holds the lock from this place; 0 if it only may */
    unsigned unlisted; /* holds of the thread that might be on any lock */
    uint64_t for_ns;   /* 0 if unknown */
    bool is_at_least;  /* for_ns is only a lower bound */
    const struct summary_place *place; /* or NULL */
    unsigned thread;                   /* its record in the file */
};

/* A lock that threads of one process wait for. The oldest of each sort comes first. */
struct jam {
    const struct summary_row *row;
    const char *program;
    uint64_t address;
    uint32_t pid;
    bool runs; /* the process */
    struct party *holders, *waiters;
    size_t holder_count, waiter_count;
    const struct party *culprit; /* the holder that the waiting is put down to, or NULL */
};

/* `blocker` is a holder of the lock, or a waiting writer that goes first. */
struct edge {
    const struct jam *jam;
    const struct party *waiter, *blocker;
    bool blocker_holds;
};

/* Each edge's blocker is the next one's waiter. */
struct deadlock {
    struct edge *edges;
    size_t edge_count;
    bool may_time_out;    /* a deadline or a token may end it */
    bool may_be_released; /* threads release each other's holds on one of its locks */
};

/* Something that the figures leave out. */
struct gap {
    char *key; /* the sentence */
    const char *reason;
    uint32_t pid; /* or 0 */
};

/* The program that made a file. */
struct start {
    uint32_t pid; /* as it knew itself */
    char comm[16];
    bool took_locks;
    uint64_t started_ns, elapsed_ns; /* as in its snapshot */
};

/* All zeros is empty. */
struct summary {
    struct catalog rows, places, programs, stacks, gaps, inversions;
    struct jam **jams;
    struct deadlock *deadlocks;
    struct start *starts; /* one for each file */
    size_t files, jam_count, deadlock_count;
    bool is_incomplete; /* a process that it is about still runs */
};

/* Where one file's rows and places are in a summary. All zeros but for the summary is a new one,
 * and it serves for each snapshot of that file. */
struct reading {
    struct summary *summary;
    const struct snapshot *snapshot;
    const struct presence *presences; /* of its threads */
    const char *program;
    struct summary_row *rows[STATS_ROWS];
    struct summary_place *places[STATS_PLACES];
};

/* Each is made if need be, and lasts as long as the summary. An unknown place is NULL. */
struct summary_row *reading_row(struct reading *reading, unsigned row);
struct summary_place *reading_place(struct reading *reading, unsigned number);

/* A hold from that place, of such a length, has caused that waiting. */
void reading_blame(struct reading *reading, unsigned number, struct charge charge,
                   uint64_t hold_ns);

/* Add the rows, the locks that are waited for, and the deadlocks. */
void summary_add_present(struct reading *reading, struct snapshot *snapshot,
                         const struct circumstances *known);

/* The same, the places that waited or made others wait, and the inversions. */
void summary_add(struct summary *summary, struct snapshot *snapshot,
                 const struct circumstances *known);

/* Put the worst first. This and the next are in ranking.c. */
void summary_sort(struct summary *summary);

/* The places that have waiting on that side, the worst first. Ends with NULL; to be freed. */
const struct summary_place **summary_ranking(const struct summary *summary, enum stats_side side);

/* Forget all but the names of rows and places. */
void summary_clear(struct summary *summary);

void summary_free(struct summary *summary);

bool figures_are_empty(const struct figures *figures);
void figures_add(struct figures *sum, const struct figures *more);

static inline uint64_t acquisitions(const struct figures *figures)
{
    return figures->counts[STATS_READS] + figures->counts[STATS_WRITES] +
           figures->counts[STATS_UPLOCKS];
}

/* With the waits that are under way. */
static inline uint64_t time_waited(const struct figures *figures)
{
    return figures->counts[STATS_WAIT_NS] + figures->under_way_ns;
}

/* One line may take the locks of many rows, but its charge names only the row of its largest part.
 * If the charge clearly exceeds all the waiting on that row, the rest must be from other rows. */
static inline bool has_other_rows(const struct summary_charge *charge)
{
    return charge->total_ns - charge->total_ns / 5 > time_waited(&charge->row->figures);
}

/* A starved writer is known to have waited that long, even if its wait was not measured. */
static inline uint64_t time_lost(const struct figures *figures)
{
    return larger(time_waited(figures), figures->starved_ns);
}

static inline uint64_t longest_wait(const struct figures *figures)
{
    return larger(figures->longest_wait_ns, figures->longest_under_way_ns);
}

#endif
