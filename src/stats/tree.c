#include "tree.h"

#include "learning.h"
#include "walk/loader.h"
#include "walk/probe.h"

/* How far out a search has come. */
struct position {
    uint64_t hash; /* of the return addresses so far */
    uintptr_t return_address, stack_pointer;
    uintptr_t return_at;        /* where the return address was */
    uintptr_t frame_pointer_at; /* where the frame pointer was saved */
    uintptr_t end;              /* of the memory that may be read */
};

/* The position in the caller of the function into which this is inlined. On both processors a frame
 * pointer points to the caller's, and the return address follows that. */
ALWAYS_INLINE struct position position_of_caller(void)
{
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0), return_at = frame + sizeof frame;
#if defined(__aarch64__) && defined(__clang__)
    uintptr_t stack_pointer = (uintptr_t)__builtin_sponentry();
#else
    uintptr_t stack_pointer = (uintptr_t)__builtin_dwarf_cfa();
#endif
    return (struct position){
        0, without_signature(stack_word(return_at)), stack_pointer, return_at, frame, UINTPTR_MAX};
}

/* ---- One step outwards ---- */

ALWAYS_INLINE uintptr_t end_of_page(uintptr_t address)
{
    return (address | (SMALLEST_PAGE - 1)) + 1;
}

/* Whether the word lies in the function's frame or above it, and may be read. */
ALWAYS_INLINE bool is_in_reach(const struct position *at, uintptr_t address)
{
    return address % sizeof address == 0 && address >= at->stack_pointer && address < at->end;
}

/* `trail` may be NULL. */
ALWAYS_INLINE uintptr_t read_word(uintptr_t address, struct trail *trail)
{
    uintptr_t value = stack_word(address);
    if (trail && address != trail->anchor + ANCHORS_RETURN) {
        trail->is_usable &= address - trail->anchor <= UINT32_MAX;
        trail->words[trail->length++] =
            (struct trail_word){(uint32_t)(address - trail->anchor), (uint32_t)value};
    }
    return value;
}

/* For a frame that is not simply so many bytes long. Returns the caller's stack pointer, or 0. */
ALWAYS_INLINE uintptr_t step_by_frame_pointer(struct position *at, const struct node *node,
                                              struct trail *trail)
{
    uintptr_t frame_pointer = read_word(at->frame_pointer_at, trail);
    uintptr_t sum = frame_pointer + node->frame;
    if (!is_in_reach(at, frame_pointer))
        return 0;
    at->frame_pointer_at = frame_pointer;
    if (!(node->flags & REALIGNED))
        return sum;
    uintptr_t stack_pointer = is_in_reach(at, sum) ? read_word(sum, trail) : 0;
    return is_in_reach(at, stack_pointer - sizeof sum) ? stack_pointer : 0;
}

/* Go on to the caller of the node's function, if that is safe. */
ALWAYS_INLINE bool step_out(struct position *at, const struct node *node, struct trail *trail)
{
    enum { WORD = sizeof(uintptr_t) };
    uintptr_t stack_pointer = at->stack_pointer + node->frame;
    unsigned words = 1 + !!(node->flags & BY_FRAME_POINTER) + !!(node->flags & REALIGNED);
    if (!(node->flags & GOES_ON) || (trail && trail->length + words > TRAIL_WORDS))
        return false;
    if (unlikely(node->flags & UNCONFIRMED) && end_of_page(at->return_at) < at->end)
        at->end = end_of_page(at->return_at);
    if ((node->flags & BY_FRAME_POINTER) &&
        !(stack_pointer = step_by_frame_pointer(at, node, trail)))
        return false;
    at->return_at = stack_pointer + (intptr_t)node->return_slot * WORD;
    if (unlikely(at->return_at >= at->end))
        return false;
    if (node->frame_pointer_slot)
        at->frame_pointer_at = stack_pointer + (intptr_t)node->frame_pointer_slot * WORD;
    at->stack_pointer = stack_pointer;
    at->return_address = without_signature(read_word(at->return_at, trail));
    return true;
}

/* ---- The search ---- */

struct search {
    struct position at;
    struct chain chain;
};

ALWAYS_INLINE const struct node *find_or_learn(struct search *search, uint64_t word,
                                               enum confirmation *confirmation)
{
    struct position *at = &search->at;
    at->hash = (at->hash + word) * GOLDEN_RATIO;
    const struct node *node = nodes_find(at->hash);
    if (likely(node))
        return node;
    struct registers registers = {at->return_address, at->stack_pointer,
                                  stack_word(at->frame_pointer_at)};
    return learning_add(at->hash, &registers, search->chain, confirmation);
}

/* The library's own frames are all there to be read, on whatever stack. Returns the node of the
 * program's call, or NULL. */
ALWAYS_INLINE const struct node *leave_library(struct search *search,
                                               enum confirmation *confirmation)
{
    struct position *at = &search->at;
    const struct node *node;
    do {
        at->hash = 0;
        search->chain.first_call = at->return_address - 1;
        node = find_or_learn(search, at->return_address, confirmation);
    } while (node && (node->flags & IN_LIBRARY) && step_out(at, node, NULL));
    at->end = walk_is_on_own_stack(at->return_at) ? stack_top : end_of_page(at->return_at);
    return node && !(node->flags & IN_LIBRARY) ? node : NULL;
}

/* With a trail, the search ends before a second plugin. */
ALWAYS_INLINE unsigned search_place(unsigned most_calls, struct trail *trail)
{
    enum confirmation confirmation = NOT_WALKED;
    struct search search = {.at = position_of_caller()};
    struct chain *chain = &search.chain;
    const struct node *node = leave_library(&search, &confirmation);
    if (trail && node) {
        trail->is_usable = true;
        trail->call_offset = (uint16_t)(search.at.return_at - trail->anchor);
        read_word(search.at.return_at, trail);
    }
    while (node) {
        uint64_t word;
        chain->is_in_plugin = node->flags & ENTERS_PLUGIN;
        if (unlikely(chain->is_in_plugin)) {
            if (trail && chain->calls)
                break;
            word = loader_identity(search.at.return_address - 1, (uint16_t)node->frame);
            if (trail) {
                trail->build_offset = (uint16_t)node->frame;
                trail->identity = (uint32_t)(word >> 32);
            }
        } else {
            chain->place = node->place;
            chain->wrappers += (node->flags & IS_WRAPPER) != 0;
            if (++chain->calls == most_calls ||
                (most_calls == SHORT_PLACE && (node->flags & ENOUGH)) ||
                !step_out(&search.at, node, trail))
                break;
            word = search.at.return_address;
        }
        node = word ? find_or_learn(&search, word, &confirmation) : NULL;
    }
    return chain->place;
}

__attribute__((noinline)) unsigned tree_place(unsigned most_calls)
{
    return search_place(most_calls, NULL);
}

__attribute__((noinline)) unsigned tree_short_place(uintptr_t anchor, struct trail *trail)
{
    *trail = (struct trail){.anchor = anchor};
    return search_place(SHORT_PLACE, trail);
}
