/* Find one's way in the tree of a unit's debugging entries.
 *
 * libdw leads only from an entry to its children and its next sibling, and its own search enters
 * only entries whose code holds the address. That misses a function inside a namespace, as Clang
 * puts it, and a lambda or a local class's method inside another function, as GCC does. So each
 * unit is read once, when it is first asked about, and an outline of it is kept. */
#ifndef ABORTRW_COMMAND_SCOPES_H
#define ABORTRW_COMMAND_SCOPES_H

#include <elfutils/libdw.h>
#include <stdbool.h>

enum { DEEPEST_SCOPE = 128 };

/* The unit whose code holds `address`. For split debugging information, that is the skeleton. */
bool scopes_unit_at(Dwarf *dwarf, Dwarf_Addr address, Dwarf_Die *unit);

/* Store the function at `address`, then the blocks and inlined calls around that address, outermost
 * first. Return how many. */
int scopes_at(Dwarf_Die *unit, Dwarf_Addr address, Dwarf_Die scopes[DEEPEST_SCOPE]);

/* The mangled name of a function or an inlined call, or else a plain one such as
 * "shop::sell::{lambda}". It lasts as long as the process. NULL if it has neither. */
const char *scopes_name(Dwarf_Die *function);

#endif
