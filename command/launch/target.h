/* Look at the program that is about to be run. */
#ifndef ABORTRW_COMMAND_TARGET_H
#define ABORTRW_COMMAND_TARGET_H

/* Warn if the library cannot be preloaded into `command`, as execvp would find it, or into the
 * interpreter that runs it. Says nothing of a file that it cannot find or understand. */
void warn_if_preload_is_futile(const char *command);

#endif
