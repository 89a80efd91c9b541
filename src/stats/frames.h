/* Addresses as the file has them: a module and an offset. Nothing depends on where a module was
 * loaded: another may take its place after dlclose, and a fork that shares the file may load
 * others. */
#ifndef ABORTRW_STATS_FRAMES_H
#define ABORTRW_STATS_FRAMES_H

#include "walk/module.h"

uint64_t frames_make(const struct module *module, uintptr_t address);

#endif
