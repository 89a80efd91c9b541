/* Rebuild as much of a module's file as names need, from the memory of a process that has loaded
 * it: the program headers, the build id and the exported symbols. Other symbols and the lines are
 * never loaded, but libdw finds a separate file of debugging information by the build id. */
#ifndef ABORTRW_COMMAND_REBUILD_H
#define ABORTRW_COMMAND_REBUILD_H

#include "loaded.h"

/* A descriptor for a file in memory, or -1. This needs the right to trace the process, though it is
 * not traced. */
int rebuild_module(const struct loaded *module);

#endif
