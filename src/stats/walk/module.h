/* The executable or a shared object, as it lies in memory. */
#ifndef ABORTRW_STATS_MODULE_H
#define ABORTRW_STATS_MODULE_H

#include "cursor.h"

#include <elf.h>

struct module {
    const char *path;
    uintptr_t bias; /* an address in memory minus the same in the ELF file */
    const Elf64_Phdr *segments;
    uint32_t segment_count;
    bool is_lasting; /* it is never unloaded */
};

/* Whether `address` is in a loaded segment that has all of `flags` (PF_R, PF_X). */
bool module_has(const struct module *module, uintptr_t address, uint32_t flags);

/* From `address` to the end of its segment. Failed unless the module has it, readable. */
struct cursor module_read(const struct module *module, uintptr_t address);

/* The first segment of this type. Failed if there is none. */
struct cursor module_segment(const struct module *module, uint32_t type);

/* The build id. Empty if there is none. */
struct cursor module_build_id(const struct module *module);

#endif
