/* Who waits for whom, and from which line. Each paragraph begins with an empty line. */
#ifndef ABORTRW_COMMAND_WAITS_H
#define ABORTRW_COMMAND_WAITS_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

/* The deadlocks, and then the locks that are waited for. Unless they are all in the process
 * `understood`, each says in which it is. */
void render_waits(FILE *out, const struct summary *summary, uint32_t understood,
                  struct style style);

/* The places whose holds made others wait, and those at which they waited. */
void render_places(FILE *out, const struct summary *summary, struct style style);

#endif
