/* Keep a ledger in the folder of statistics that it is about.
 *
 * Each user has their own, since they can read different files. The folder may belong to a service
 * while root makes the report, so no link in it is followed. */
#ifndef ABORTRW_COMMAND_LEDGER_FILE_H
#define ABORTRW_COMMAND_LEDGER_FILE_H

#include "ledger.h"

/* The user's id follows. */
#define LEDGER_PREFIX ".metrics-"

struct ledger_file {
    const char *path; /* of the folder */
    int folder;       /* locked, or -1 */
    char name[32], draft_name[32];
    FILE *draft; /* the next ledger, or NULL if it cannot be written */
};

/* Wait for any other report to finish with the folder, and fill the empty ledger. Complains if the
 * old one is damaged or no new one can be written, and goes on without it. */
struct ledger_file ledger_file_open(const char *folder, struct ledger *ledger);

/* Replace the stored ledger, as ledger_write does, and unlock the folder. */
void ledger_file_close(struct ledger_file *file, const struct ledger *ledger, bool has_seen_all);

#endif
