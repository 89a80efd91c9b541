/* How much is printed, and how wide. */
#ifndef ABORTRW_COMMAND_STYLE_H
#define ABORTRW_COMMAND_STYLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct style {
    size_t most;      /* entries of each list, or SIZE_MAX */
    int width;        /* of the screen, or 0 if lines may have any length */
    bool whole_names; /* on a screen: a line for each part of a name in the table */
};

#define EVERYTHING ((struct style){.most = SIZE_MAX})

#endif
