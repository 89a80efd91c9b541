/* The terminal, for a command that makes a process group of its own, as timeout(1) does. In our
 * place it would have led the job's group already, and so kept the terminal. */
#ifndef ABORTRW_COMMAND_FOREGROUND_H
#define ABORTRW_COMMAND_FOREGROUND_H

#include <stdbool.h>
#include <sys/types.h>

/* If group `from` has our terminal, give it to group `to`. SIGTTOU must be blocked. */
bool foreground_move(pid_t from, pid_t to);

/* Whether our output goes to a pipe, whose reader may be in our group and need the terminal. */
bool foreground_is_shared(void);

#endif
