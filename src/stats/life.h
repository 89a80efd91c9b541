/* Have the kernel mark a thread's record when the thread exits, execs or dies. */
#ifndef ABORTRW_STATS_LIFE_H
#define ABORTRW_STATS_LIFE_H

#include "format.h"

void life_start(void);

/* False in a signal handler that has interrupted a call on a robust mutex. */
bool life_can_be_tied(void);

/* Tie the record to the caller, whose id is `tid`, unless a living thread has it. Where there are
 * no robust mutexes, as under some emulators, it then stays taken for good. */
bool life_tie(struct stats_thread *record, uint32_t tid);

#endif
