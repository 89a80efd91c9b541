#include "nodes.h"

/* In a table that is three quarters full, runs of 64 taken nodes are common. */
enum { PROBES = 1024, BEING_FILLED_IN = 1 };

struct node *nodes;
size_t nodes_mask;
static _Atomic uint32_t nodes_used;

bool nodes_prepare(unsigned shrink)
{
    nodes_mask = (1U << NODE_BITS >> shrink) - 1;
    nodes = platform_map((nodes_mask + 1 + PROBES) * sizeof *nodes);
    return nodes != NULL;
}

bool nodes_have_room(enum node_need need)
{
    return nodes_used < (nodes_mask + 1) / 8 * need;
}

const struct node *nodes_add(uint64_t hash, const struct node *content)
{
    struct node *node = nodes_first_probe(hash);
    nodes_used++; /* even if this fails, so that it does not fail without end */
    for (int probe = 0; probe < PROBES; probe++, node++) {
        uint32_t tag = 0;
        if (compare_exchange(&node->tag, &tag, BEING_FILLED_IN)) {
            node->place = content->place;
            node->flags = content->flags;
            node->frame = content->frame;
            node->return_slot = content->return_slot;
            node->frame_pointer_slot = content->frame_pointer_slot;
            store_release(&node->tag, (uint32_t)hash); /* pairs with nodes_find */
            return node;
        }
        if (tag == (uint32_t)hash)
            return node;
    }
    return NULL;
}
