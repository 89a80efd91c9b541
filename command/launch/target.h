/* Look at the program that is about to be run. */
#ifndef ABORTRW_COMMAND_TARGET_H
#define ABORTRW_COMMAND_TARGET_H

#include <stdbool.h>

/* Warn if the library cannot be preloaded into `command`, as execvp would find it, or into the
 * interpreter that runs it. Says nothing of a file that it cannot find or understand.
 * Returns false if the program would not even start with the preload. */
bool vet_command(const char *command);

#endif
