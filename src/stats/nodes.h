/* The nodes of the tree in tree.h. They lie in a hash table, by a hash of the return addresses of
 * their chains, and never change or go. */
#ifndef ABORTRW_STATS_NODES_H
#define ABORTRW_STATS_NODES_H

#include "base/platform.h"

enum { NODE_BITS = 14 };

/* Bits of a node's flags. */
enum {
    GOES_ON = 1,          /* the function's caller can be found */
    UNCONFIRMED = 2,      /* the last return address may be stale, or the table wrong */
    BY_FRAME_POINTER = 4, /* `frame` counts from there */
    REALIGNED = 8,        /* and leads to a word that holds the caller's stack pointer */
    ENOUGH = 16,          /* the chain has the calls that a report shows */
    IS_WRAPPER = 32,      /* the function is small, as are all inside it */
    IN_LIBRARY = 64,      /* the call is one of ours, and no part of a place */
    ENTERS_PLUGIN = 128,  /* no call: which module is there now leads to the next node */
};

struct node {
    _Atomic uint32_t tag; /* the low half of its hash; 0 if free, and 1 while being filled in */
    uint16_t place, flags;
    int32_t frame; /* from the function's stack pointer to its caller's; or loader_build_offset */
    /* In words from the caller's stack pointer. The frame pointer's is 0 if that is unchanged. */
    int16_t return_slot, frame_pointer_slot;
};

INTERNAL struct node *nodes;
INTERNAL size_t nodes_mask;

/* False if there is no memory for them. `shrink` is as in footprint.h. */
bool nodes_prepare(unsigned shrink);

ALWAYS_INLINE struct node *nodes_first_probe(uint64_t hash)
{
    return &nodes[hash >> (64 - NODE_BITS) & nodes_mask];
}

/* The table ends with a node that stays free. Acquire: pairs with the store in nodes_add. */
ALWAYS_INLINE const struct node *nodes_find(uint64_t hash)
{
    const struct node *node = nodes_first_probe(hash);
    for (uint32_t tag; unlikely((tag = load_acquire(&node->tag)) != (uint32_t)hash); node++)
        if (!tag)
            return NULL;
    return node;
}

/* A recursive program has chains without end, and stale words are as many. So calls that rows and
 * reports need have room after others have none, and so have the innermost calls after those. The
 * values are eighths of the table. */
enum node_need { NODE_OPTIONAL = 3, NODE_SHOWN = 6, NODE_INNERMOST = 7 };
bool nodes_have_room(enum node_need need);

/* Returns the new node, or an equal one that another thread has added, or NULL. */
const struct node *nodes_add(uint64_t hash, const struct node *content);

#endif
