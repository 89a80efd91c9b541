/* Nothing in a program notes the time when it is killed, so its file cannot tell how long a wait or
 * a hold had lasted by then. abortrw run writes there until when it knows each process to have run,
 * for its own report and for later ones. */
#ifndef ABORTRW_COMMAND_ENDINGS_H
#define ABORTRW_COMMAND_ENDINGS_H

#include "../read/folder.h"
#include "lookout.h"

/* After lookout_finish. `files` are those of this run. */
void endings_note(const struct lookout *lookout, const struct listing *files);

#endif
