/* Is a return address on the stack genuine?
 *
 * Only the address that the library returns to can be believed. Beyond it a table may be wrong, and
 * the stack may be a coroutine's, which ends in any old word. The evidence that a frame is real is
 * that it lies on the thread's own stack, and that a walk from it goes on as real stacks do.
 *
 * A walk reads only what is mapped and must stay so. It takes no lock, allocates nothing, calls
 * nothing that a program can wrap, and makes no system call but futex. It needs loader_start. */
#ifndef ABORTRW_STATS_WALK_H
#define ABORTRW_STATS_WALK_H

#include "base/platform.h"
#include "module.h"

/* Of a function, at the moment when it made a call. */
struct registers {
    uintptr_t return_address; /* of that call */
    uintptr_t stack_pointer, frame_pointer;
};

/* The upper end of the thread's own stack, once the thread has called walk_is_on_own_stack. */
INTERNAL PER_THREAD uintptr_t stack_top;

/* To be called in the process's first thread. */
void walk_start(void);

/* Whether all from this address, which must be mapped, up to stack_top was readable when the thread
 * first came that far down. Each page costs the thread one system call. */
bool walk_is_on_own_stack(uintptr_t address);

/* The module of a call that may be stale, if it is safe to read. `in_use` is the module that the
 * library was called from. */
bool walk_find_module(uintptr_t call, const struct module *in_use, struct module *module);

bool walk_confirms(struct registers from, const struct module *in_use);

/* A wrong table may lead to a word that AddressSanitizer guards. */
__attribute__((no_sanitize("address"))) static inline uintptr_t stack_word(uintptr_t address)
{
    return *(const uintptr_t *)as_pointer(address);
}

/* aarch64 may sign return addresses. This is XPACLRI, which does nothing where it does not. */
ALWAYS_INLINE uintptr_t without_signature(uintptr_t address)
{
#ifdef __aarch64__
    __asm__("mov x30, %0; hint 7; mov %0, x30" : "+r"(address) : : "x30");
#endif
    return address;
}

#endif
