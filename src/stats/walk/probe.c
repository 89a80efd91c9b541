#include "probe.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

/* Wait on the word until a time long past. The error is EAGAIN if the word has another value,
 * ETIMEDOUT if it has this one, and EFAULT if it cannot be read. */
static long error_of_wait(uintptr_t address, uint32_t value)
{
    static const struct timespec long_ago;
#ifdef __x86_64__
    long result = SYS_futex;
    register const void *deadline __asm__("r10") = &long_ago;
    register long bits __asm__("r9") = FUTEX_BITSET_MATCH_ANY;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(address), "S"((long)FUTEX_WAIT_BITSET_PRIVATE), "d"((long)value),
                       "r"(deadline), "r"(bits)
                     : "rcx", "r11", "memory");
#else
    register long result __asm__("x0") = (long)address;
    register long operation __asm__("x1") = FUTEX_WAIT_BITSET_PRIVATE;
    register long expected __asm__("x2") = value;
    register const void *deadline __asm__("x3") = &long_ago;
    register long bits __asm__("x5") = FUTEX_BITSET_MATCH_ANY;
    register long call __asm__("x8") = SYS_futex;
    __asm__ volatile("svc 0"
                     : "+r"(result)
                     : "r"(operation), "r"(expected), "r"(deadline), "r"(bits), "r"(call)
                     : "memory");
#endif
    return -result;
}

bool probe_is_readable(uintptr_t address)
{
    enum { UNLIKELY_VALUE = 0x5bd3c7a9 };
    long error = error_of_wait(address, UNLIKELY_VALUE);
    return error == EAGAIN || error == ETIMEDOUT;
}

bool probe_holds(uintptr_t address, uint32_t value)
{
    return error_of_wait(address, value) == ETIMEDOUT;
}
