/* The keeper: a process that runs the command once, times it, and leaves nothing of it behind.
 *
 * It adopts the command's orphans, so it can end a server that a script has left running and count
 * its processor time. It has no other children, so it signals only what the command started. And it
 * has a session of its own, so neither the terminal nor a script's "kill 0" reaches across. */
#ifndef ABORTRW_COMMAND_KEEPER_H
#define ABORTRW_COMMAND_KEEPER_H

#include <stdbool.h>
#include <stdint.h>

struct outcome {
    enum { EXITED, NOT_STARTED, TOOK_TOO_LONG, CALLED_OFF } ending;
    int status;                          /* as waitpid gives it, for the first two */
    uint64_t wall_ns;                    /* until the command itself ended */
    uint64_t cpu_ns;                     /* of all that it started */
    bool left_processes, left_survivors; /* the second are those that could not be ended */
};

/* Become the keeper, in a new child. SIGTERM calls the run off. A timeout of 0 is none. */
struct outcome keep(char **command, uint64_t timeout_ns);

#endif
