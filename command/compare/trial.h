/* One run of the command under one policy: its environment, its input and its output. */
#ifndef ABORTRW_COMMAND_TRIAL_H
#define ABORTRW_COMMAND_TRIAL_H

#include "keeper.h"
#include "metric.h"

enum policy { GLIBC, READER, FAIR, POLICIES };
extern const char *const policy_names[POLICIES];

struct trial {
    char **command;
    enum policy policy;
    uint64_t timeout_ns;         /* or 0 */
    const struct metric *metric; /* or NULL */
    const char *folder;          /* for statistics, or NULL */

    /* After trial_run. */
    struct outcome outcome;
    struct matches matches;
    uint64_t took_ns; /* with ending what the command left behind */
    char remark[500]; /* the first line that the library printed */
    char tail[2000];  /* the end of the output */
};

/* Call it once, with the library in LD_PRELOAD. From here on SIGINT, SIGTERM and SIGHUP are held
 * back, and only call a run off. */
void trials_prepare(void);

/* Returns 0, or the signal that called the run off. */
int trial_run(struct trial *trial);

/* Whether input is waiting that the runs do not get, as it could be read only once. */
bool trials_withhold_input(void);

#endif
