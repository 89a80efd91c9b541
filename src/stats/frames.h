/* Addresses as the file has them: a module and an offset. Nothing depends on where a module was
 * loaded: another may take its place after dlclose, and a fork that shares the file may load
 * others. */
#ifndef ABORTRW_STATS_FRAMES_H
#define ABORTRW_STATS_FRAMES_H

#include "walk/module.h"

/* Tells modules apart by path and build. */
uint64_t frames_module_key(const struct module *module);

/* The module of the last frame, as the next is often in the same. All zeros to begin with. */
struct last_module {
    const char *path;
    uint64_t number;
};

uint64_t frames_make(const struct module *module, uintptr_t address, struct last_module *last);

#endif
