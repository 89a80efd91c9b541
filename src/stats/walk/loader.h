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

/* Needs descriptor_start. */
void loader_start(void);

bool loader_find(uintptr_t address, enum address_kind kind, struct module *module);

#endif
