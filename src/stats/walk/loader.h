/* Find the module that holds an address, without the dynamic linker's lock.
 *
 * Nothing then stops another thread's dlclose, so a module is found only if there is a reason why
 * it must stay: it was loaded with the program, the process has one thread, or the caller is using
 * it. */
#ifndef ABORTRW_STATS_LOADER_H
#define ABORTRW_STATS_LOADER_H

#include "module.h"

enum address_kind {
    ANY_NUMBER,     /* perhaps stale or made up */
    ADDRESS_IN_USE, /* the program would crash if it were unmapped during this lock call */
};

void loader_start(void);

bool loader_find(uintptr_t address, enum address_kind kind, struct module *module);

/* Whether any number lies in a module, which need not be safe to read. False before glibc 2.35. */
bool loader_is_in_module(uintptr_t address);

/* After dlclose, another module may take the same addresses. This gives a number that tells it from
 * the earlier one, or 0, for an address that is in use. It reads only the module's first page,
 * where loader_build_offset has found the build id of the first module that had the address. */
uint64_t loader_identity(uintptr_t address, uint16_t build_offset);
uint16_t loader_build_offset(const struct module *module, uintptr_t address);

#endif
