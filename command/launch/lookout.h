/* A program that has lost the preload or changed its user leaves no file. So that the report can
 * still name it, abortrw run looks at the command's descendants now and then. One that lives for
 * less than the time between two looks may be missed. The looks also tell until when each process
 * ran (endings.h). */
#ifndef ABORTRW_COMMAND_LOOKOUT_H
#define ABORTRW_COMMAND_LOOKOUT_H

#include "../read/summary.h"

/* All zeros is new. */
struct lookout {
    struct census known;  /* those of the last look, inspected */
    struct census unseen; /* the first of each name that kept no statistics */
    struct census gone;   /* the latest that kept statistics, as they were last seen */
    size_t gone_ever;
    struct process last; /* the command as it ended */
    uint64_t next_look_ns;
    unsigned patience; /* grows with each look */
};

/* Call it often: it takes a twentieth of the time at first, and in the end a thousandth. */
void lookout_glance(struct lookout *lookout);

/* The command has ended, and has yet to be reaped. */
void lookout_finish(struct lookout *lookout, pid_t command);

/* Tell of those for which the summary has no file after all. */
void lookout_report(const struct lookout *lookout, struct summary *summary);

void lookout_free(struct lookout *lookout);

#endif
