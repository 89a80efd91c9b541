/* Stand in for a command, towards a shell, a supervisor or a container's runtime.
 *
 * The report must be whole when our caller sees the command end, so the process that it waits for
 * has to outlive the command, and is its parent. The command stays in our process group, where the
 * terminal and the shell reach it without our help. That leaves us to pass on what is sent to our
 * process id alone, to stop when the command stops, and to follow it if it leaves the group. */
#ifndef ABORTRW_COMMAND_STAND_IN_H
#define ABORTRW_COMMAND_STAND_IN_H

#include "lookout.h"

/* Run the command and return its status as waitpid gives it. Signals stay blocked afterwards, and
 * only standard error open. `*started` tells whether it could be executed. */
int stand_in_for(char **command, struct lookout *lookout, bool *started);

#endif
