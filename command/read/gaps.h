/* Say what the figures leave out. */
#ifndef ABORTRW_COMMAND_GAPS_H
#define ABORTRW_COMMAND_GAPS_H

#include "summary.h"

/* What the file had no room for. */
void gaps_of_file(struct summary *summary, const struct snapshot *snapshot, const char *program);

/* Why an inspected process has no statistics that we can read. `user` started the service. */
void gaps_of_process(struct summary *summary, const struct process *process, uid_t user);

/* The same for one of which only the name and the user were left. */
void gaps_of_ended(struct summary *summary, const struct process *process, uid_t user);

/* That these processes may have more to tell. */
void gaps_of_running(struct summary *summary, const struct census *census);

#endif
