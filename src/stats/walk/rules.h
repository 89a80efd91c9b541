/* Work out where a function has left its caller's registers, from its call frame instructions
 * (DWARF, "Call Frame Information"). Compilers find a frame through the stack pointer or the frame
 * pointer, so only those two and the return address are followed. */
#ifndef ABORTRW_STATS_RULES_H
#define ABORTRW_STATS_RULES_H

#include "tables.h"

enum origin {
    UNKNOWN,
    UNCHANGED,
    STACK_POINTER, /* the function's own */
    FRAME_POINTER,
    CALLER_STACK_POINTER, /* DWARF's CFA */
};

/* A value is the origin plus the offset, or the word in memory there. */
struct rule {
    int32_t offset;
    uint8_t origin;
    bool in_memory;
};

struct rules {
    struct rule stack_pointer, frame_pointer, return_address;
};

/* The rules at `address`. False if an instruction is malformed or unknown. */
bool rules_at(const struct table_entry *entry, uintptr_t address, struct rules *rules);

#endif
