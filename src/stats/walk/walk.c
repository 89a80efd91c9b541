#include "walk.h"

#include "loader.h"
#include "probe.h"
#include "rules.h"

extern void *__libc_stack_end;

PER_THREAD uintptr_t stack_top;

void walk_start(void)
{
    stack_top = (uintptr_t)__libc_stack_end;
}

/* Below a thread's stack lies a guard page. A program that cuts stacks for coroutines out of its
 * own may put more between them. */
static bool is_unbroken(uintptr_t stack_pointer)
{
    if (stack_top - stack_pointer >= DEEPEST_STACK)
        return false;
    uintptr_t page = (stack_pointer - 1) / SMALLEST_PAGE + 1;
    while (page < stack_top / SMALLEST_PAGE && probe_is_readable(page * SMALLEST_PAGE))
        page++;
    return page >= stack_top / SMALLEST_PAGE;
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

/* A real stack leads to the thread's start, or into a module that it is not safe to read. But it may
 * also end in generated code or at a signal's frame, which looks just like a stale word, and it may
 * be long. So a few good frames are evidence too, unless the stack is filled with one address. */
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
