/* What the lock may assume of clocks and timers. */
#include "../harness/harness.h"

#include <dlfcn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

static union {
    void *address;
    int (*call)(clockid_t, struct timespec *);
} real_clock;

static _Atomic time_t monotonic_shift;

__attribute__((constructor)) static void find_real_clock(void)
{
    real_clock.address = dlsym(RTLD_NEXT, "clock_gettime");
}

/* As a library that fakes the time would have it. The kernel's timers know nothing of the shift. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    int result = real_clock.address ? real_clock.call(clock, time)
                                    : (int)syscall(SYS_clock_gettime, clock, time);
    if (result == 0 && clock == CLOCK_MONOTONIC)
        time->tv_sec += monotonic_shift;
    return result;
}

TEST(writer_steps_back_under_a_shifted_clock, DEFAULT | BOTH | IF_STEPS_BACK)
{
    monotonic_shift = 86400;
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    OK(ask_to_visit(bob, RD, &lock));
    hand_over_to_ann();
}

static long sleeps_so_far(void)
{
    struct rusage usage;
    OK(getrusage(RUSAGE_THREAD, &usage));
    return usage.ru_nvcsw;
}

/* Or a real-time thread that retries would never let the holder run. */
TEST(short_timeouts_give_up_the_processor, EXTREMES | BOTH | NATIVE)
{
    OK(prctl(PR_SET_TIMERSLACK, 2 * MS));
    EACH(op, timed) {
        prepare(&lock);
        OK(ask(ann, opposite(op), &lock));
        long before = sleeps_so_far();
        for (int i = 0; i < 20; i++)
            EXPECT(call_for(op, &lock, 2 * US), ETIMEDOUT);
        CHECK(sleeps_so_far() > before);
        OK(ask(ann, UNLOCK, &lock));
    }
}
