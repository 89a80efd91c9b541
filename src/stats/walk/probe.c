#include "probe.h"

#include "base/syscall.h"

#include <errno.h>
#include <linux/futex.h>
#include <time.h>

/* Wait on the word until a time long past. The error is EAGAIN if the word has another value,
 * ETIMEDOUT if it has this one, and EFAULT if it cannot be read. */
static long error_of_wait(uintptr_t address, uint32_t value)
{
    static const struct timespec long_ago;
    return -system_call(SYS_futex, (long)address, FUTEX_WAIT_BITSET_PRIVATE, value, (long)&long_ago,
                        0, FUTEX_BITSET_MATCH_ANY);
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
