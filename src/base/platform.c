/* The platform layer on Linux with glibc. */
#include "platform.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

nanos_t platform_now(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static void relax(void)
{
#ifdef __x86_64__
    __builtin_ia32_pause();
#else
    __asm__ volatile("isb"); /* most cores take "yield" for no instruction at all */
#endif
}

enum { TWO_CLOCK_READINGS = 60 };

/* Timed by the clock, as the pause instruction takes 1 to 50 ns depending on the processor. The
 * count ends the loop in a program that has stopped its clock. */
void platform_pause(nanos_t duration)
{
    if (duration < TWO_CLOCK_READINGS) {
        relax();
        return;
    }
    nanos_t end = platform_now(CLOCK_MONOTONIC) + duration;
    for (nanos_t left = duration / 8; left > 0 && platform_now(CLOCK_MONOTONIC) < end; left--)
        relax();
}

static struct timespec as_timespec(nanos_t time)
{
    return (struct timespec){.tv_sec = time / SECOND, .tv_nsec = time % SECOND};
}

/* Returns 0 or the error. */
static int futex(_Atomic uint32_t *word, int operation, uint32_t value,
                 const struct timespec *until, uint32_t bits)
{
    int saved = errno;
    long result = syscall(SYS_futex, word, operation, value, until, NULL, bits);
    int error = result < 0 ? errno : 0;
    errno = saved;
    return error;
}

bool platform_futex_wait(_Atomic uint32_t *word, uint32_t expected, uint32_t bits, clockid_t clock,
                         nanos_t until)
{
    struct timespec time = as_timespec(until);
    int operation =
        FUTEX_WAIT_BITSET_PRIVATE | (clock == CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    return futex(word, operation, expected, until == NEVER ? NULL : &time, bits) == ETIMEDOUT;
}

bool platform_futex_nap(_Atomic uint32_t *word, uint32_t expected, nanos_t duration)
{
    struct timespec time = as_timespec(duration);
    return futex(word, FUTEX_WAIT_PRIVATE, expected, &time, 0) == ETIMEDOUT;
}

void platform_futex_wake(_Atomic uint32_t *word, uint32_t bits)
{
    futex(word, FUTEX_WAKE_BITSET_PRIVATE, INT32_MAX, NULL, bits);
}

/* clock_nanosleep would be a cancellation point. */
void platform_sleep_until(clockid_t clock, nanos_t until)
{
    _Atomic uint32_t nobody_wakes = 0;
    platform_futex_wait(&nobody_wakes, 0, FUTEX_BITSET_MATCH_ANY, clock, until);
}

void *platform_map(size_t size)
{
    int saved = errno;
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = saved;
    return memory == MAP_FAILED ? NULL : memory;
}

void platform_unmap(void *memory, size_t size)
{
    int saved = errno;
    munmap(memory, size);
    errno = saved;
}

/* The kernel names a thread's processor-time clock by the complement of its id, above three bits
 * that give the kind of clock. */
uint32_t platform_thread_id(void)
{
    clockid_t clock = 0;
    pthread_getcpuclockid(pthread_self(), &clock);
    return ~(uint32_t)clock >> 3;
}

/* pthread_setspecific allocates for every key from this one on. */
enum { FIRST_ALLOCATING_KEY = 32 };
enum { KEY_NOT_MADE = -1, KEY_UNUSABLE = -2 };

static _Atomic int exit_key = KEY_NOT_MADE;
static void (*_Atomic exit_hook)(void);
void (*_Atomic platform_exit_runner)(void (*hook)(void));
static const char first_round, second_round;

/* Sit out one round of destructors, so that the program's own find the thread still whole. */
static void on_thread_exit(void *round)
{
    void (*hook)(void) = load(&exit_hook);
    void (*runner)(void (*)(void)) = load(&platform_exit_runner);
    if (round == &first_round)
        pthread_setspecific((pthread_key_t)load(&exit_key), &second_round);
    else if (runner)
        runner(hook);
    else
        hook();
}

/* Runs at load, to get a key while low ones are left, or earlier if a lock needs it. */
__attribute__((constructor)) static void make_exit_key(void)
{
    pthread_key_t key;
    int expected = KEY_NOT_MADE;
    if (load(&exit_key) != KEY_NOT_MADE || pthread_key_create(&key, on_thread_exit) != 0)
        return;
    /* Leave key 0 unused: programs delete it by mistake, through a variable that they never set. */
    if (key == 0 && pthread_key_create(&key, on_thread_exit) != 0)
        return;
    int usable = key < FIRST_ALLOCATING_KEY ? (int)key : KEY_UNUSABLE;
    if (!compare_exchange(&exit_key, &expected, usable) || usable == KEY_UNUSABLE)
        pthread_key_delete(key);
}

bool platform_on_thread_exit(void (*hook)(void))
{
    make_exit_key();
    store(&exit_hook, hook);
    int key = load(&exit_key);
    return key >= 0 && pthread_setspecific((pthread_key_t)key, &first_round) == 0;
}
