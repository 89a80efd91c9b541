/* Run a command as a child, and be as little in its way as a parent can. */
#ifndef ABORTRW_COMMAND_CHILD_H
#define ABORTRW_COMMAND_CHILD_H

#include <stdbool.h>

/* Become the command. Returns only if that fails, with a complaint and the exit status. */
int execute(char **command);

/* Run the command, pass signals on to it, and return its status as waitpid gives it. Signals stay
 * blocked afterwards, and only standard error open. `*started` tells whether it could be executed.
 */
int supervise(char **command, bool *started);

/* End as the child did: with its exit status, or by its signal. */
_Noreturn void end_like(int status);

#endif
