/* Find the library that belongs to this command, and have programs preload it. */
#ifndef ABORTRW_COMMAND_LIBRARY_H
#define ABORTRW_COMMAND_LIBRARY_H

/* Add the library's absolute path to LD_PRELOAD, or die saying why not. */
void preload_library(void);

/* Take every copy of the library out of LD_PRELOAD, where an outer `abortrw run` may have put it.
 */
void withhold_library(void);

#endif
