/* The lock's only door to the machine: atomics, futex, clocks, memory and threads.
 *
 * verify/explorer/platform.h has the same names with a scheduler behind them. Nothing here
 * allocates from the heap, changes errno, is a cancellation point or calls what a program can wrap.
 */
#ifndef ABORTRW_PLATFORM_H
#define ABORTRW_PLATFORM_H

#include "base.h"

#include <stdatomic.h>

/* Storage classes for all of the lock's variables. Initial-exec needs no call and no malloc. */
#define PER_PROCESS
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

/* Sequentially consistent unless the name says otherwise. A fetch returns the old value. */
#define load(object) atomic_load(object)
#define load_acquire(object) atomic_load_explicit(object, memory_order_acquire)
#define load_relaxed(object) atomic_load_explicit(object, memory_order_relaxed)
#define store(object, value) atomic_store(object, value)
#define store_release(object, value) atomic_store_explicit(object, value, memory_order_release)
#define store_relaxed(object, value) atomic_store_explicit(object, value, memory_order_relaxed)
#define exchange(object, value) atomic_exchange(object, value)
#define fetch_add(object, value) atomic_fetch_add(object, value)
#define fetch_sub(object, value) atomic_fetch_sub(object, value)
#define compare_exchange(object, expected, value)                                                  \
    atomic_compare_exchange_strong(object, expected, value)

/* Read some of the variables that share a word. */
#define load_bits(object, mask) (atomic_load(object) & (mask))

/* Change one bit, and return whether it was set before. */
#define test_and_set(object, bit) ((atomic_fetch_or(object, bit) & (bit)) != 0)
#define test_and_clear(object, bit) ((atomic_fetch_and(object, ~(bit)) & (bit)) != 0)

/* These return nothing: with a result, x86 would need a loop, which is not wait-free. */
#define set_bits(object, mask) ((void)atomic_fetch_or(object, mask))
#define clear_bits(object, mask) ((void)atomic_fetch_and(object, ~(mask)))
#define flip_bits(object, mask) ((void)atomic_fetch_xor(object, mask))

/* Keep accesses in program order as this thread's signal handlers see them. */
#define signal_fence() atomic_signal_fence(memory_order_seq_cst)

/* Fetch a cache line once, for writing, where a load and then a write would fetch it twice. */
ALWAYS_INLINE void prefetch_for_write(const void *address)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw %0" : : "m"(*(const char *)address)); /* ignored where unknown */
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Marks the moment at which a thread has its place in the order: the end of the papers'
 * doorway. Only the explorer listens. */
#define doorway_ends() ((void)0)

/* The size of a table. The explorer takes the small one, so that a few threads meet its edges. */
#define TABLE_SIZE(shipped, small) (shipped)

/* The most looks that a waiter takes before it sleeps. Time usually ends the spinning first. */
enum { SPIN_ROUNDS = 64 };

/* The clock for spinning, in nanoseconds from any start. It is the processor's own counter, because
 * the kernel's clock may cost a system call to read, or move in ticks of milliseconds. x86-64 does
 * not tell the counter's rate, so there it is taken to be 2.3 GHz, which is right within a factor
 * of two. The clock may jump when the thread moves to another processor. */
static inline nanos_t platform_spin_clock(void)
{
#ifdef __x86_64__
    return (nanos_t)(__builtin_ia32_rdtsc() / 16 * 7);
#else
    uint64_t count, hertz;
    __asm__ volatile("isb; mrs %0, cntvct_el0; mrs %1, cntfrq_el0" : "=r"(count), "=r"(hertz));
    return (nanos_t)(count * (SECOND / (hertz + 1) + 1) & INT64_MAX);
#endif
}

/* The same, read only once the instructions before it have finished. */
static inline nanos_t platform_spin_clock_in_order(void)
{
#ifdef __x86_64__
    __builtin_ia32_lfence();
#endif
    return platform_spin_clock();
}

/* Do nothing for a few tens of nanoseconds at most, or for about this long. Neither touches shared
 * memory or enters the kernel. */
ALWAYS_INLINE void platform_relax(void)
{
#ifdef __x86_64__
    __builtin_ia32_pause();
#else
    __asm__ volatile("isb"); /* most cores take "yield" for no instruction at all */
#endif
}

void platform_pause(nanos_t duration);

nanos_t platform_now(clockid_t clock);

/* Sleep while the 32-bit word is `expected`, until woken on one of `bits`. */
enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer);

/* Wake at most so many of those who sleep on the word with one of `bits`: real-time threads by
 * priority, and otherwise in the order in which they fell asleep. Returns whether there were any.
 * Does not touch the word. */
bool platform_futex_wake(const void *word, uint32_t bits, int most);

void platform_sleep_until(struct timer timer);

/* Zeroed memory, or NULL. Only the statistics ask for any. */
void *platform_map(size_t size);

/* The kernel's id of the calling thread, without a system call. */
uint32_t platform_thread_id(void);

#endif
