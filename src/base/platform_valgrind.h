/* Talking to Valgrind, without its headers. */
#ifndef ABORTRW_PLATFORM_VALGRIND_H
#define ABORTRW_PLATFORM_VALGRIND_H

#include "base.h"

/* The answer when there is no Valgrind, or its tool does not know the request. */
#define UNANSWERED UINTPTR_MAX

/* To a processor these instructions change nothing: the rotations add up to 128 bits. */
static inline uintptr_t valgrind_ask(uintptr_t request, const void *subject, uintptr_t second,
                                     uintptr_t third)
{
    const uintptr_t message[6] = {request, (uintptr_t)subject, second, third};
#ifdef __x86_64__
    uintptr_t answer = UNANSWERED;
    __asm__ volatile("rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi\n"
                     "xchgq %%rbx, %%rbx"
                     : "+d"(answer)
                     : "a"(message)
                     : "cc", "memory");
#else
    register uintptr_t answer __asm__("x3") = UNANSWERED;
    register const uintptr_t *address __asm__("x4") = message;
    __asm__ volatile("ror x12, x12, 3; ror x12, x12, 13; ror x12, x12, 51; ror x12, x12, 61\n"
                     "orr x10, x10, x10"
                     : "+r"(answer)
                     : "r"(address)
                     : "memory");
#endif
    return answer;
}

static inline void valgrind_tell(uintptr_t request, const void *subject)
{
    valgrind_ask(request, subject, 0, 0);
}

/* Have any tool report nothing of this thread for a while. These nest. */
static inline void valgrind_set_muted(bool muted)
{
    enum { CHANGE_MUTING = 0x1801 };
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): this request takes a number */
    valgrind_tell(CHANGE_MUTING, (const void *)(intptr_t)(muted ? 1 : -1));
}

#endif
