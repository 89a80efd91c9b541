/* Add a node to the tree of tree.h, from a module's unwinding tables. */
#ifndef ABORTRW_STATS_LEARNING_H
#define ABORTRW_STATS_LEARNING_H

#include "nodes.h"
#include "walk/walk.h"

/* What a search has passed through so far. */
struct chain {
    uintptr_t first_call; /* the program's call of the library */
    unsigned calls, place;
    unsigned wrappers; /* how many of its nodes have IS_WRAPPER */
    bool is_in_plugin; /* the last node was the one that ENTERS_PLUGIN for this call */
};

/* One walk serves all the nodes that a search adds. */
enum confirmation { NOT_WALKED, CONFIRMED, NOT_CONFIRMED };

/* The node for the call at which a search has arrived. NULL if there is no room. */
const struct node *learning_add(uint64_t hash, const struct registers *at, struct chain chain,
                                enum confirmation *confirmation);

#endif
