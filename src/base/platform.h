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

/* Clear a thread's own pointer if it is `expected`, in one step as its signal handlers see it. */
ALWAYS_INLINE bool clear_own_pointer(const void **pointer, const void *expected)
{
#ifdef __x86_64__
    bool cleared; /* without a lock prefix, which would cost as much as the rest of an unlock */
    __asm__ volatile("cmpxchg %3, %1"
                     : "=@ccz"(cleared), "+m"(*pointer), "+a"(expected)
                     : "r"(NULL)
                     : "memory");
    return cleared;
#else
    return __atomic_compare_exchange_n(pointer, &expected, NULL, false, __ATOMIC_RELAXED,
                                       __ATOMIC_RELAXED);
#endif
}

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

/* Do nothing for about this long, without touching shared memory or entering the kernel. */
void platform_pause(nanos_t duration);

nanos_t platform_now(clockid_t clock);

/* Whether that is quick enough to be done while spinning. */
bool platform_clock_is_cheap(void);

/* Sleep while the 32-bit word is `expected`, until woken on one of `bits`. */
enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer);

/* Wake at most so many of those who sleep on the word with one of `bits`: real-time threads by
 * priority, and otherwise in the order in which they fell asleep. Returns whether there were any.
 * Does not touch the word. */
bool platform_futex_wake(const void *word, uint32_t bits, int most);

void platform_sleep_until(struct timer timer);

/* Whether a 32-bit word has another value by now, or has been unmapped. False if unknown. */
bool platform_word_is_gone(const void *word, uint32_t value);

/* Zeroed memory, or NULL. */
void *platform_map(size_t size);
void platform_unmap(void *memory, size_t size);

/* The kernel's id of the calling thread, without a system call. */
uint32_t platform_thread_id(void);

/* The address by which other threads find the caller's PER_THREAD variable. */
#define platform_thread_address(variable) (variable)

#endif
