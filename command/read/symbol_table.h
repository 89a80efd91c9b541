/* A module's symbols, sorted once. libdw would go through them all for each address. */
#ifndef ABORTRW_COMMAND_SYMBOL_TABLE_H
#define ABORTRW_COMMAND_SYMBOL_TABLE_H

#include <elfutils/libdwfl.h>

/* The function or variable that holds `address`, and how far inside it that is. NULL if there is
 * none: the nearest symbol without a size would mislead. This takes the module's user data. */
const char *symbol_table_find(Dwfl_Module *module, uint64_t address, uint64_t *inside);

#endif
