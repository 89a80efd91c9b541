/* Find pairs of rows that one program has taken in both orders.
 *
 * One thread held A and asked for B, and one held B and asked for A. Had they done so at the same
 * time, each lock would have had one of them as its holder and the other as its asker. They hang
 * only if on both locks the holder keeps the asker out. */
#ifndef ABORTRW_COMMAND_INVERSIONS_H
#define ABORTRW_COMMAND_INVERSIONS_H

#include "summary.h"

/* What comes of the two orders if they meet, from the mildest to the worst. A reader keeps another
 * out only through a writer that waits between them, so all but the first and the last need
 * such a writer. */
enum effect {
    NO_EFFECT,           /* on one lock the holder is never in the asker's way: no inversion */
    STALLS_IF_FAIR,      /* both read a lock that has reader priority */
    STALLS,              /* both read one that the environment made fair: its writer steps back */
    HANGS_BEHIND_WRITER, /* both read one that the program made fair: its writer stays first */
    HANGS_IN_QUEUE,      /* one reads a lock and the other uplocks it, behind a writer */
    HANGS                /* on each lock the holder itself keeps the asker out */
};

struct step {
    const struct summary_row *row;
    const struct summary_place *place; /* or NULL */
    uint64_t address;
    enum stats_mode mode;
};

/* A thread held one lock while it asked for another. */
struct order {
    struct step held, asked;
    bool may_give_up;     /* the call had a deadline or a token */
    bool may_be_released; /* threads release each other's holds on the held lock's row */
};

/* Of all the modes and programs in which two rows were taken in both orders, the worst. */
struct inversion {
    char *key;
    const char *program;
    struct order orders[2];
    enum effect effect;
    bool same_locks; /* the two orders were seen on the very same two locks */
};

/* Add those of the snapshot to the summary. */
void inversions_find(struct reading *reading);

/* Put the worst first. */
void inversions_sort(struct summary *summary);

static inline bool inversion_may_time_out(const struct inversion *inversion)
{
    return inversion->orders[0].may_give_up || inversion->orders[1].may_give_up;
}

static inline bool inversion_may_end(const struct inversion *inversion)
{
    return inversion_may_time_out(inversion) || inversion->orders[0].may_be_released ||
           inversion->orders[1].may_be_released;
}

/* Whether the summary has a deadlock on just these two rows. */
bool inversion_has_struck(const struct inversion *inversion, const struct summary *summary);

#endif
