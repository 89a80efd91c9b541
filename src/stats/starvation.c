#include "starvation.h"

/* Far beyond the overtaking time and a time slice. A measure is rounded down to GRAIN_NS, so that
 * readers seldom have a new one to write. */
enum { STARVED_NS = 100000000, GRAIN_NS = 1000000 };

struct starvation_notice starvation_notices[1 << STARVATION_NOTICE_BITS];

static PER_THREAD struct {
    uint64_t lock, since_ns, resume_before_ns;
} last_wait;

bool starvation_watch(uint64_t lock, uint64_t now_ns)
{
    struct starvation_notice *notice = starvation_notice_for(lock);
    if (notice->lock || !atomic_compare_exchange_strong(&notice->lock, &(uint64_t){0}, lock))
        return false;
    bool resumed = last_wait.lock == lock && now_ns < last_wait.resume_before_ns;
    notice->since_ns = resumed ? last_wait.since_ns : now_ns;
    return true;
}

void starvation_unwatch(uint64_t lock, uint64_t resume_before_ns)
{
    struct starvation_notice *notice = starvation_notice_for(lock);
    last_wait.lock = lock;
    last_wait.since_ns = atomic_exchange(&notice->since_ns, 0);
    last_wait.resume_before_ns = resume_before_ns;
    notice->lock = 0;
}

uint64_t starvation_measure(uint64_t since_ns, uint64_t now_ns)
{
    return now_ns < since_ns + STARVED_NS ? 0 : (now_ns - since_ns) / GRAIN_NS * GRAIN_NS;
}

void starvation_after_fork(void)
{
    for (int i = 0; i < 1 << STARVATION_NOTICE_BITS; i++)
        if (starvation_notices[i].lock) {
            starvation_notices[i].since_ns = 0;
            starvation_notices[i].lock = 0;
        }
}
