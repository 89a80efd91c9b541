/* Start a command, in our place or as our child, with all that we inherited. */
#ifndef ABORTRW_COMMAND_CHILD_H
#define ABORTRW_COMMAND_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

struct child {
    pid_t pid;
    int gate;     /* the child goes no further until every copy of this is closed */
    bool *failed; /* once it has ended: whether the command could not be executed */
};

/* Become the command. Returns only if that fails, with a complaint and the exit status. */
int execute(char **command);

/* Fork a child that will become the command. From here on every signal is blocked in the caller. */
struct child child_start(char **command);

/* Like fork, but the child gets the signal `farewell` when the caller ends. */
pid_t fork_tied(int farewell);

/* Close every descriptor but two, which may be the same. */
void close_all_but(int one, int other);

/* Take a blocked signal's default action. */
void succumb_to(int number);

/* End as the child did: with its exit status, or by its signal. */
_Noreturn void end_like(int status);

#endif
