/* What report --prometheus remembers of a folder from one run to the next.
 *
 * Prometheus takes a counter that falls for a restart, and then counts all of its value again.
 * Plain sums over the files would fall: when a file is removed or cannot be read, or when a module
 * is upgraded, so that its old rows lose their names. So the ledger keeps each series' totals, and
 * for each row of each file its series and how much of it has been entered. A run only adds what is
 * new.
 *
 * It is stored as text. After the heading come the series, and then the rows, with tabs between the
 * fields:
 *
 *     series AMOUNT... PROGRAM LOCK
 *     row AMOUNT... NUMBER-OF-ITS-SERIES KEY */
#ifndef ABORTRW_COMMAND_LEDGER_H
#define ABORTRW_COMMAND_LEDGER_H

#include "../catalog.h"

#include <stdbool.h>
#include <stdio.h>

/* The histogram's bounds are 10 us, 100 us and so on to 10 s, and then infinity. */
enum { FIRST_BOUND_NS = 10000, FINITE_BOUNDS = 7 };

enum amount {
    AMOUNT_READS,
    AMOUNT_WRITES,
    AMOUNT_TIMEOUTS,
    AMOUNT_ABORTS,
    AMOUNT_WAIT_NS,
    AMOUNT_WAITS_WITHIN, /* for each bound, the waits that ended within it */
    AMOUNT_WAITS = AMOUNT_WAITS_WITHIN + FINITE_BOUNDS,
    AMOUNT_UPLOCKS, /* this and the rest are not in a ledger of version 1 */
    AMOUNT_UPGRADES,
    AMOUNT_DOWNGRADES,
    AMOUNTS
};

enum { LONGEST_LABEL = 80, MOST_SERIES = 121 };

/* All the metrics that have one pair of labels, which are text in the sense of as_text. */
struct series {
    char *key;
    char program[LONGEST_LABEL + 1], lock[LONGEST_LABEL + 1];
    uint64_t totals[AMOUNTS];
    uint64_t waiters, oldest_wait_ns, deadlocks; /* of this moment, and not stored */
};

struct ledger_row {
    char *key;
    struct series *series;
    uint64_t entered[AMOUNTS];
    bool is_current; /* this run has seen it */
};

/* All zeros is empty. */
struct ledger {
    struct catalog series, rows;
    bool is_kept; /* for the next run */
};

/* NULL if there is no such series yet. */
struct series *ledger_find(const struct ledger *ledger, const char *program, const char *lock);

/* It is made if need be. */
struct series *ledger_series(struct ledger *ledger, const char *program, const char *lock);

/* Fill an empty ledger. False, and it stays empty, unless the stream holds a whole one. */
bool ledger_read(struct ledger *ledger, FILE *in);

/* `has_seen_all` files: the rows that are not current are gone, and are left out. */
void ledger_write(const struct ledger *ledger, bool has_seen_all, FILE *out);

void ledger_free(struct ledger *ledger);

#endif
