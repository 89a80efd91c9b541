#include "walk.h"

#include "base/base.h"
#include "lasting.h"
#include "loader.h"
#include "memo.h"
#include "probe.h"
#include "stats/descriptor.h"

#ifdef __x86_64__

ALWAYS_INLINE void take_registers(struct walk *walk)
{
    __asm__ volatile("mov %%rbp, %0; mov %%rsp, %1; lea -1(%%rip), %2"
                     : "=r"(walk->frame_pointer), "=r"(walk->stack_pointer), "=r"(walk->call));
}

static uintptr_t without_signature(uintptr_t address)
{
    return address;
}

#else

/* To clobber x30 makes the function save its return address first. */
ALWAYS_INLINE void take_registers(struct walk *walk)
{
    __asm__ volatile("mov %0, x29; mov %1, sp; adr %2, ."
                     : "=r"(walk->frame_pointer), "=r"(walk->stack_pointer), "=r"(walk->call)
                     :
                     : "x30");
}

/* XPACLRI, which does nothing on a processor without pointer authentication. */
static uintptr_t without_signature(uintptr_t address)
{
    __asm__("mov x30, %0; hint 7; mov %0, x30" : "+r"(address) : : "x30");
    return address;
}

#endif

/* Nobody unmaps the stack of a running thread. But a program that cuts stacks for coroutines out
 * of it may put guard pages between them. */
static bool can_read(struct walk *walk, uintptr_t address)
{
    if (address % sizeof address || address < walk->stack_pointer || address >= walk->stack_end)
        return false;
    if (!walk->readable_page || walk->readable_page == address / SMALLEST_PAGE)
        return true;
    if (!probe_is_readable(address))
        return false;
    walk->readable_page = address / SMALLEST_PAGE;
    return true;
}

/* 0 if it cannot be had. A wrong table may lead to a word that AddressSanitizer guards. */
__attribute__((no_sanitize("address"))) static uintptr_t
evaluate(struct walk *walk, struct rule rule, uintptr_t caller_stack_pointer)
{
    uintptr_t origin = rule.origin == STACK_POINTER          ? walk->stack_pointer
                       : rule.origin == FRAME_POINTER        ? walk->frame_pointer
                       : rule.origin == CALLER_STACK_POINTER ? caller_stack_pointer
                                                             : 0;
    uintptr_t value = origin ? origin + rule.offset : 0;
    if (!rule.in_memory)
        return value;
    return can_read(walk, value) ? *(const uintptr_t *)as_pointer(value) : 0;
}

static uintptr_t slot_of(struct walk *walk, struct rule rule, uintptr_t caller_stack_pointer)
{
    bool has_slot = rule.in_memory;
    rule.in_memory = false;
    return has_slot ? evaluate(walk, rule, caller_stack_pointer) : UINTPTR_MAX;
}

static bool find_rules(const struct module *module, uintptr_t call, struct rules *rules)
{
    struct table_entry entry;
    if (module->is_lasting && memo_find(call, rules))
        return true;
    if (!tables_find(module, call, &entry) || !rules_at(&entry, call, rules))
        return false;
    if (module->is_lasting)
        memo_add(call, rules);
    return true;
}

/* Each step goes up the stack, so no walk goes round in circles. */
static bool step_out(struct walk *walk)
{
    struct rules rules;
    if (!find_rules(&walk->module, walk->call, &rules))
        return false;
    walk->is_outermost = rules.return_address.origin == UNKNOWN;
    uintptr_t stack_pointer = evaluate(walk, rules.stack_pointer, 0);
    if (stack_pointer <= walk->stack_pointer || !rules.return_address.in_memory)
        return false;
    uintptr_t frame_pointer = rules.frame_pointer.origin == UNCHANGED
                                  ? walk->frame_pointer
                                  : evaluate(walk, rules.frame_pointer, stack_pointer);
    uintptr_t return_address = evaluate(walk, rules.return_address, stack_pointer);
    walk->return_slot = slot_of(walk, rules.return_address, stack_pointer);
    walk->size_slot = rules.stack_pointer.in_memory                 ? UINTPTR_MAX
                      : rules.stack_pointer.origin == FRAME_POINTER ? walk->frame_pointer_slot
                                                                    : 0;
    if (rules.frame_pointer.origin != UNCHANGED)
        walk->frame_pointer_slot = slot_of(walk, rules.frame_pointer, stack_pointer);
    walk->call = without_signature(return_address) - 1;
    walk->stack_pointer = stack_pointer;
    walk->frame_pointer = frame_pointer;
    return return_address != 0;
}

static bool leave_library(struct walk *walk)
{
    const struct module *library = lasting_find(walk->call);
    if (!library)
        return false;
    walk->module = *library;
    walk->stack_end = UINTPTR_MAX;
    walk->readable_page = 0;
    while (module_has(library, walk->call, PF_X))
        if (!step_out(walk))
            return false;
    return true;
}

bool walk_begin(struct walk *walk)
{
    take_registers(walk);
    walk->frame_pointer_slot = UINTPTR_MAX;
    if (!leave_library(walk) || !loader_find(walk->call, ADDRESS_IN_USE, &walk->module))
        return false;
    walk->first_module = walk->module;
    walk->stack_end = descriptor_stack_end(walk->stack_pointer);
    walk->readable_page = (walk->stack_pointer - 1) / SMALLEST_PAGE;
    return true;
}

bool walk_next(struct walk *walk)
{
    if (!walk->stack_end || !step_out(walk))
        return false;
    if (module_has(&walk->first_module, walk->call, PF_X)) {
        walk->module = walk->first_module;
        return true;
    }
    return loader_find(walk->call, ANY_NUMBER, &walk->module) &&
           module_has(&walk->module, walk->call, PF_X);
}
