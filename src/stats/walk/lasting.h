/* The modules that were loaded with the program. They are never unloaded, so any thread may read
 * them at any time. */
#ifndef ABORTRW_STATS_LASTING_H
#define ABORTRW_STATS_LASTING_H

#include "module.h"

void lasting_start(void);

/* The path of the program's file, even if it was started as "ld.so program". Empty before
 * lasting_start. */
const char *lasting_executable(void);

/* The bytes of address space that they take. */
size_t lasting_size(void);

/* Whether one of them, other than libc, has a dynamic symbol whose name ends with this one. */
bool lasting_may_call(const char *function);

/* The one whose code or static data holds `address`, or NULL. */
const struct module *lasting_find(uintptr_t address);

#endif
