/* The rules for calls in lasting modules, once they have been worked out. Those never change, so
 * an entry is written once and stays. Wait-free. */
#ifndef ABORTRW_STATS_MEMO_H
#define ABORTRW_STATS_MEMO_H

#include "rules.h"

bool memo_find(uintptr_t call, struct rules *rules);

/* Does nothing if there is no room. */
void memo_add(uintptr_t call, const struct rules *rules);

#endif
