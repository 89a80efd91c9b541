/* Spinning for a given time. The pause instruction takes 1 to 50 ns depending on the processor, so
 * it is timed once and then counted: where there is no vDSO clock, each reading is a system call.
 */
#include "platform.h"

#include <sys/auxv.h>

enum { PAUSES_TIMED = 128, TIMINGS = 3, CHEAP_READING = 150, RATE_SHIFT = 16 };

/* Relaxed: each stands alone, and threads that time them at once get much the same. */
static _Atomic nanos_t pause_rate; /* how many fit in 2^RATE_SHIFT ns */
static _Atomic bool reading_is_quick, lacks_vdso;

__attribute__((constructor)) static void look_for_vdso(void)
{
    store_relaxed(&lacks_vdso, !getauxval(AT_SYSINFO_EHDR));
}

static void relax(nanos_t times)
{
    do {
#ifdef __x86_64__
        __builtin_ia32_pause();
#else
        __asm__ volatile("isb"); /* most cores take "yield" for no instruction at all */
#endif
    } while (--times > 0);
}

/* The least of a few timings, since an interrupt can only add to one. */
__attribute__((cold)) static nanos_t calibrate(void)
{
    nanos_t reading = NEVER, pauses = NEVER;
    for (int i = 0; i < TIMINGS; i++) {
        nanos_t start = platform_now(CLOCK_MONOTONIC), middle = platform_now(CLOCK_MONOTONIC);
        relax(PAUSES_TIMED);
        pauses = nanos_min(pauses, platform_now(CLOCK_MONOTONIC) - middle);
        reading = nanos_min(reading, middle - start);
    }
    pauses = pauses - reading > PAUSES_TIMED ? pauses - reading : PAUSES_TIMED;
    store_relaxed(&reading_is_quick, reading < CHEAP_READING);
    nanos_t rate = ((nanos_t)PAUSES_TIMED << RATE_SHIFT) / pauses + 1;
    store_relaxed(&pause_rate, rate);
    return rate;
}

static nanos_t calibration(void)
{
    nanos_t rate = load_relaxed(&pause_rate);
    return likely(rate) ? rate : calibrate();
}

void platform_pause(nanos_t duration)
{
    relax(duration * calibration() >> RATE_SHIFT);
}

/* A vDSO enters the kernel too, if the machine's clock cannot be read from outside it. */
bool platform_clock_is_cheap(void)
{
    calibration();
    return load_relaxed(&reading_is_quick) && !load_relaxed(&lacks_vdso);
}
