#include "learning.h"

#include "frames.h"
#include "places.h"
#include "walk/lasting.h"
#include "walk/loader.h"
#include "walk/rules.h"

/* A report shows four calls. But it leaves out those inside the C++ library, which has five or more
 * in a build without optimization. Those are known here only by being small, by having a frame
 * pointer, and by coming first. */
enum { CALLS_SHOWN = 4, CALLS_BEYOND_WRAPPERS = 2, LARGEST_WRAPPER = 256 };

/* ---- From a function's rules to a node ---- */

/* A register must be saved inside the frame, which is `size` bytes long. */
static bool slot_from(struct rule rule, int32_t size, int16_t *slot)
{
    *slot = (int16_t)(rule.offset / 8);
    return rule.origin == CALLER_STACK_POINTER && rule.in_memory && *slot * 8 == rule.offset &&
           rule.offset < 0 && rule.offset >= -size;
}

/* Compilers use a frame pointer only as the address of the saved one. To realign a stack, gcc also
 * saves the caller's stack pointer below that. Returns the node's flags: 0 for any other frame. */
static unsigned take_rules(const struct rules *rules, struct node *node)
{
    struct rule frame = rules->stack_pointer, saved = rules->frame_pointer;
    node->frame = frame.offset;
    if (frame.offset % 8 ||
        !slot_from(rules->return_address, frame.in_memory ? 8 : frame.offset, &node->return_slot))
        return 0;
    if (frame.origin == FRAME_POINTER && frame.in_memory)
        return saved.origin == FRAME_POINTER && saved.in_memory && saved.offset == 0
                   ? GOES_ON | BY_FRAME_POINTER | REALIGNED
                   : 0;
    /* The saved frame pointer comes before the return address, so it is as safe to read. */
    if (frame.in_memory ||
        (saved.origin != UNCHANGED && (!slot_from(saved, frame.offset, &node->frame_pointer_slot) ||
                                       node->frame_pointer_slot > node->return_slot)))
        return 0;
    if (frame.origin == FRAME_POINTER)
        return saved.offset == -frame.offset ? GOES_ON | BY_FRAME_POINTER : 0;
    return frame.origin == STACK_POINTER ? GOES_ON : 0;
}

/* Returns the function's size, or 0 if it has no table. */
__attribute__((noinline)) static uint64_t describe(const struct module *module, uintptr_t call,
                                                   struct node *node)
{
    struct table_entry entry;
    struct rules rules;
    if (!tables_find(module, call, &entry) || !rules_at(&entry, call, &rules))
        return 0;
    node->flags = (uint16_t)take_rules(&rules, node);
    return entry.function_size;
}

/* ---- The kinds of node ---- */

static const struct node *add_own_call(uint64_t hash, uintptr_t call, const struct module *library)
{
    struct node node = {0};
    describe(library, call, &node);
    node.flags |= IN_LIBRARY;
    return nodes_add(hash, &node);
}

/* The address is in no module that can be read, so the place is the one inside it. */
static const struct node *add_end(uint64_t hash, const struct chain *chain)
{
    struct node node = {.place = (uint16_t)chain->place};
    return nodes_have_room(NODE_OPTIONAL) ? nodes_add(hash, &node) : NULL;
}

static const struct node *add_call(uint64_t hash, uintptr_t call, const struct module *module,
                                   const struct chain *chain, bool is_confirmed)
{
    unsigned place = places_extend(chain->place, frames_make(module, call));
    struct node node = {.place = (uint16_t)(place ? place : chain->place)};
    unsigned calls = chain->calls + 1, wrappers = chain->wrappers;
    uint64_t size = place && calls < STATS_PLACE_FRAMES ? describe(module, call, &node) : 0;
    if ((node.flags & BY_FRAME_POINTER) && size <= LARGEST_WRAPPER && wrappers == chain->calls) {
        node.flags |= IS_WRAPPER;
        wrappers++;
    }
    if (calls >= CALLS_SHOWN && calls >= wrappers + CALLS_BEYOND_WRAPPERS)
        node.flags |= ENOUGH;
    if (!is_confirmed)
        node.flags |= UNCONFIRMED;
    return nodes_add(hash, &node);
}

const struct node *learning_add(uint64_t hash, const struct registers *at, struct chain chain,
                                enum confirmation *confirmation)
{
    bool is_shown =
        chain.calls < STATS_ROW_FRAMES || chain.calls < chain.wrappers + CALLS_BEYOND_WRAPPERS;
    if (!nodes_have_room(!chain.calls ? NODE_INNERMOST : is_shown ? NODE_SHOWN : NODE_OPTIONAL))
        return NULL;
    uintptr_t call = at->return_address - 1;
    const struct module *library = lasting_find((uintptr_t)learning_add);
    if (!library)
        return NULL;
    if (!chain.calls && module_has(library, call, PF_X))
        return add_own_call(hash, call, library);

    struct module in_use, module;
    if (!loader_find(chain.first_call, ADDRESS_IN_USE, &in_use) ||
        !walk_find_module(call, &in_use, &module))
        return add_end(hash, &chain);
    if (*confirmation == NOT_WALKED)
        *confirmation = walk_confirms(*at, &in_use) ? CONFIRMED : NOT_CONFIRMED;

    /* The first call has told which build its module is. To ask that of any other module means to
     * read it, which is safe only if the address is genuine. */
    if (module.is_lasting || chain.is_in_plugin || (chain.calls && module.bias == in_use.bias))
        return add_call(hash, call, &module, &chain, *confirmation == CONFIRMED);
    if (chain.calls && *confirmation != CONFIRMED)
        return add_end(hash, &chain);
    return nodes_add(hash, &(struct node){.place = (uint16_t)chain.place,
                                          .flags = ENTERS_PLUGIN,
                                          .frame = loader_build_offset(&module, call)});
}
