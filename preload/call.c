#include "call.h"

#include <errno.h>

/* Nothing but time ends a wait for one of glibc's locks. So this waits a little at a time. */
int call_glibc_with_token(const struct call *call)
{
    enum { SLICE_NS = 10 * MILLISECOND };
    const struct limit *limit = &call->limit;
    bool write = call->request == ABORTRW_WRITE;
    while (!token_aborted(limit->token)) {
        nanos_t end = platform_now(limit->clock) + SLICE_NS;
        if (end >= limit->deadline)
            return glibc_clocklock(call->rwlock, write, limit->clock, call->deadline);
        struct timespec slice = {.tv_sec = end / SECOND, .tv_nsec = end % SECOND};
        int result = glibc_clocklock(call->rwlock, write, limit->clock, &slice);
        if (result != ETIMEDOUT)
            return result;
    }
    return ECANCELED;
}
