/* Find a function's entry in a module's unwinding tables: .eh_frame, by way of .eh_frame_hdr. The
 * Linux Standard Base describes both under "Exception Frames". */
#ifndef ABORTRW_STATS_TABLES_H
#define ABORTRW_STATS_TABLES_H

#include "module.h"

/* A frame description entry, together with the common entry that it refers to. */
struct table_entry {
    uintptr_t function; /* where it begins */
    uint64_t function_size;
    uint64_t code_unit, data_unit;     /* the factors of the instructions' operands */
    uint64_t return_column;            /* the register number that the return address has */
    struct cursor common_instructions; /* these come first */
    struct cursor instructions;
};

/* False if there is no entry for `address`, if it is malformed, or if it is for a signal's frame.
 */
bool tables_find(const struct module *module, uintptr_t address, struct table_entry *entry);

#endif
