/* The executable and the shared objects of this process. Once module_start has run, nothing here
 * allocates or makes a system call, and with glibc 2.35 or later nothing takes a lock. */
#ifndef ABORTRW_STATS_MODULE_H
#define ABORTRW_STATS_MODULE_H

#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct module {
    const char *path;
    uintptr_t bias; /* an address in memory minus the same in the ELF file */
    const Elf64_Phdr *segments;
    size_t segment_count;
};

void module_start(void);

/* Find the module whose code or static data holds `address`. */
bool module_find(const void *address, struct module *module);

/* Where the module's first segment of this type lies in memory, or NULL. */
const void *module_segment(const struct module *module, uint32_t type);

/* The module's build id and its size, which is 0 if it has none. */
size_t module_build_id(const struct module *module, const uint8_t **id);

#endif
