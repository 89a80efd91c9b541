/* A second child, which sees what abortrw cannot see for itself while it stands in for a command.
 *
 * A signal does not say whether it was sent to abortrw alone, and must be passed on, or to the
 * whole process group, so that the command has it already. The witness sits in the group with every
 * signal blocked and is asked: if it has the signal too, the group was meant.
 *
 * And abortrw can do nothing once it is stopped or killed. Then the witness does the same to the
 * command, or continues abortrw if somebody has continued the command. */
#ifndef ABORTRW_COMMAND_WITNESS_H
#define ABORTRW_COMMAND_WITNESS_H

#include <signal.h>
#include <stdbool.h>

/* How often to look for a change that no signal announces. */
enum { GLANCE_MS = 50 };

struct witness {
    pid_t pid; /* 0 if it could not be started, or has been reaped */
    int socket;
};

struct witness witness_start(pid_t command);

/* Whether a signal that the caller has just taken was sent to its whole process group. */
bool witness_saw(const struct witness *witness, const siginfo_t *info);

/* Stop by this signal because the command has, until either is continued. */
void witness_stop_along(const struct witness *witness, int number);

/* End it, and leave the command be. */
void witness_dismiss(const struct witness *witness);

#endif
