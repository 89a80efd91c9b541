/* Find the very file from which a module was loaded, and open it for libdw. */
#ifndef ABORTRW_COMMAND_IMAGES_H
#define ABORTRW_COMMAND_IMAGES_H

#include "snapshot.h"

#include <elfutils/libdwfl.h>

/* Each is opened once, and lasts as long as the process. NULL if it cannot be found:
 * symbols_problem then says why. */
Dwfl_Module *image_of(const struct module_copy *module);

#endif
