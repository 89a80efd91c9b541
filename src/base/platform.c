/* The platform layer on Linux with glibc: futex, memory, the clock and a thread's id. */
#include "platform.h"

#include "glibc.h"
#include "syscall.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/mman.h>

/* ---- What only libc knows: where the vDSO is, and a thread's id ---- */

union function {
    void *address;
    int (*get_time)(clockid_t, struct timespec *);
    pthread_t (*get_self)(void);
    int (*get_clock)(pthread_t, clockid_t *);
};

static void *_Atomic libc_clock_gettime, *_Atomic libc_self, *_Atomic libc_getcpuclockid;

/* Asking glibc's own library goes past any wrapper. Calls that come before this ask the kernel. */
__attribute__((constructor)) static void find_libc(void)
{
    int saved = errno;
    void *libc = glibc_threads();
    store(&libc_clock_gettime, glibc_find(libc, "clock_gettime"));
    store(&libc_self, glibc_find(libc, "pthread_self"));
    store(&libc_getcpuclockid, glibc_find(libc, "pthread_getcpuclockid"));
    errno = saved;
}

nanos_t platform_now(clockid_t clock)
{
    struct timespec now = {0};
    union function libc = {load(&libc_clock_gettime)};
    if (libc.address)
        libc.get_time(clock, &now);
    else
        system_call(SYS_clock_gettime, clock, (long)&now, 0, 0, 0, 0);
    return now.tv_sec * SECOND + now.tv_nsec;
}

/* The kernel names a thread's processor-time clock by the complement of its id, above three bits
 * that give the kind of clock. */
uint32_t platform_thread_id(void)
{
    union function clock_of = {load(&libc_getcpuclockid)}, caller = {load(&libc_self)};
    if (!clock_of.address || !caller.address)
        return (uint32_t)system_call(SYS_gettid, 0, 0, 0, 0, 0, 0);
    clockid_t clock = 0;
    clock_of.get_clock(caller.get_self(), &clock);
    return ~(uint32_t)clock >> 3;
}

/* ---- Spinning ---- */

/* A jump of the clock in either direction ends the pause. */
void platform_pause(nanos_t duration)
{
    nanos_t start = platform_spin_clock(), elapsed;
    do {
        platform_relax();
        elapsed = platform_spin_clock() - start;
    } while (elapsed >= 0 && elapsed < duration);
}

/* ---- Futex ---- */

enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer)
{
    struct timespec time = {.tv_sec = timer.until / SECOND, .tv_nsec = timer.until % SECOND};
    int operation =
        FUTEX_WAIT_BITSET_PRIVATE | (timer.clock == CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    long result = system_call(SYS_futex, (long)word, operation, expected,
                              timer.until == NEVER ? 0 : (long)&time, 0, bits);
    return result == 0 ? WOKEN : result == -ETIMEDOUT ? TIMED_OUT : INTERRUPTED;
}

bool platform_futex_wake(const void *word, uint32_t bits, int most)
{
    return system_call(SYS_futex, (long)word, FUTEX_WAKE_BITSET_PRIVATE, most, 0, 0, bits) > 0;
}

/* clock_nanosleep would be a cancellation point. */
void platform_sleep_until(struct timer timer)
{
    uint32_t nobody_wakes = 0;
    platform_futex_wait(&nobody_wakes, 0, ANY_SLEEPER, timer);
}

/* ---- Memory ---- */

void *platform_map(size_t size)
{
    long memory = system_call(SYS_mmap, 0, (long)size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return memory < 0 ? NULL : (void *)memory; /* NOLINT(performance-no-int-to-ptr) */
}
