/* Look at the program that is about to be run. */
#ifndef ABORTRW_COMMAND_TARGET_H
#define ABORTRW_COMMAND_TARGET_H

/* CHECKS_LIBRARY_ORDER: it has AddressSanitizer. REFUSES_PRELOAD: it would not even start. */
enum verdict { TAKES_PRELOAD, CHECKS_LIBRARY_ORDER, REFUSES_PRELOAD };

/* Warn if the library cannot be preloaded into `command`, as execvp would find it, or into the
 * interpreter that runs it. Says nothing of a file that it cannot find or understand. */
enum verdict vet_command(const char *command);

#endif
