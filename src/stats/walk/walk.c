#include "walk.h"

#include "loader.h"
#include "probe.h"
#include "rules.h"

extern void *__libc_stack_end;

/* A stack pointer that is further from the top is taken for that of another stack. */
enum { DEEPEST_STACK = 1 << 20 };

PER_THREAD uintptr_t stack_top;

/* How many pages below that of stack_top are readable, and whether the next one is not. */
static PER_THREAD uint16_t pages_known;
static PER_THREAD bool has_met_guard;

void walk_start(void)
{
    stack_top = (uintptr_t)__libc_stack_end;
}

static unsigned pages_between(uintptr_t address)
{
    uintptr_t distance = stack_top / SMALLEST_PAGE - address / SMALLEST_PAGE;
    return distance ? (unsigned)distance - 1 : 0;
}

/* Below a thread's stack lies a guard page. A program that cuts stacks for coroutines out of its
 * own may put more between them. Counts on from `known`, up to `most`. */
static unsigned readable_pages(unsigned known, unsigned most)
{
    while (known < most &&
           probe_is_readable((stack_top / SMALLEST_PAGE - known - 1) * SMALLEST_PAGE))
        known++;
    return known;
}

/* Every thread but the first has its thread-local variables just above its stack. If that were not
 * so, no walk would confirm anything, and places would only be shorter. */
bool walk_is_on_own_stack(uintptr_t address)
{
    if (unlikely(!stack_top))
        stack_top = (uintptr_t)&stack_top;
    if (stack_top - address >= DEEPEST_STACK)
        return false;
    unsigned pages = pages_between(address);
    if (unlikely(pages > pages_known) && !has_met_guard) {
        pages_known = (uint16_t)readable_pages(pages_known, pages);
        has_met_guard = pages_known < pages;
    }
    return pages <= pages_known;
}

/* A walk reads more than a search, so it asks afresh. */
static bool is_unbroken(uintptr_t stack_pointer)
{
    uintptr_t return_at = stack_pointer - sizeof stack_pointer;
    return walk_is_on_own_stack(return_at) &&
           readable_pages(0, pages_between(return_at)) == pages_between(return_at);
}

bool walk_find_module(uintptr_t call, const struct module *in_use, struct module *module)
{
    if (module_has(in_use, call, PF_X)) {
        *module = *in_use;
        return true;
    }
    return loader_find(call, ANY_NUMBER, module) && module_has(module, call, PF_X);
}

/* 0 if it cannot be had. */
static uintptr_t evaluate(const struct registers *at, struct rule rule,
                          uintptr_t caller_stack_pointer)
{
    uintptr_t origin = rule.origin == STACK_POINTER          ? at->stack_pointer
                       : rule.origin == FRAME_POINTER        ? at->frame_pointer
                       : rule.origin == CALLER_STACK_POINTER ? caller_stack_pointer
                                                             : 0;
    uintptr_t value = origin ? origin + rule.offset : 0;
    if (!rule.in_memory)
        return value;
    bool is_on_stack = value % sizeof value == 0 && value >= at->stack_pointer && value < stack_top;
    return is_on_stack ? stack_word(value) : 0;
}

/* Each step goes up the stack, so no walk goes round in circles. */
static bool step_out(struct registers *at, const struct rules *rules)
{
    uintptr_t stack_pointer = evaluate(at, rules->stack_pointer, 0);
    if (stack_pointer <= at->stack_pointer || !rules->return_address.in_memory)
        return false;
    *at = (struct registers){without_signature(evaluate(at, rules->return_address, stack_pointer)),
                             stack_pointer,
                             rules->frame_pointer.origin == UNCHANGED
                                 ? at->frame_pointer
                                 : evaluate(at, rules->frame_pointer, stack_pointer)};
    return at->return_address != 0;
}

/* A real stack leads to the thread's start, or into a module that it is not safe to read. But it
 * may also end in generated code or at a signal's frame, which looks just like a stale word, and it
 * may be long. So a few good frames are evidence too, unless the stack is filled with one address.
 */
bool walk_confirms(struct registers from, const struct module *in_use)
{
    enum { FEW = 3, MOST = 200 };
    if (!is_unbroken(from.stack_pointer))
        return false;
    for (int frames = 0, different = 0; frames < MOST; frames++) {
        uintptr_t call = from.return_address - 1;
        struct module module;
        struct table_entry entry;
        struct rules rules;
        if (!walk_find_module(call, in_use, &module))
            return loader_is_in_module(call);
        if (different == FEW)
            return true;
        if (!tables_find(&module, call, &entry) || !rules_at(&entry, call, &rules))
            return false;
        if (rules.return_address.origin == UNKNOWN)
            return true;
        if (!step_out(&from, &rules))
            return false;
        different += from.return_address - 1 != call;
    }
    return false;
}
