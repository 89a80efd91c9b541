/* Look addresses up in a module's file. symbols_libdw.c does; symbols_none.c finds nothing. */
#ifndef ABORTRW_COMMAND_SYMBOLS_H
#define ABORTRW_COMMAND_SYMBOLS_H

#include "census.h"

/* A function and a line in it. The strings last as long as the process; either may be NULL. */
struct source {
    const char *function, *file;
    int line;
};

/* Call this first. Only if `ask_servers` are those in DEBUGINFOD_URLS asked for what is missing. */
void symbols_start(bool ask_servers);

/* Look in these processes for modules whose files are no longer at their paths. The census may
 * change, but must last as long as names are looked up. */
void symbols_look_in(const struct census *census);

/* Store the functions that the code at `frame` belongs to, inlined ones first, and return how many:
 * at least 1. */
int symbols_of_code(struct frame frame, struct source *sources, int room);

/* The variable that holds `frame`, and how far inside it that is. NULL if unknown. */
const char *symbols_of_data(struct frame frame, uint64_t *inside);

/* Why some or all of the module's names are missing, as the end of a sentence, or NULL. */
const char *symbols_problem(const struct module_copy *module);

/* Whether its file was found, but no debugging information for it. */
bool symbols_are_stripped(const struct module_copy *module);

#endif
