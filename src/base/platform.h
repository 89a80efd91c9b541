/* The lock's only door to the machine: atomics, futex, clocks, memory and threads.
 *
 * verify/explorer/platform.h has the same names with a scheduler behind them. Nothing here
 * allocates from the heap, changes errno or is a cancellation point.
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

/* Set one bit, and return whether it was set already. */
#define test_and_set(object, bit) ((atomic_fetch_or(object, bit) & (bit)) != 0)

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

/* The most looks that a waiter takes before it sleeps. Time usually ends the spinning first. */
enum { SPIN_ROUNDS = 64 };

/* Do nothing for about this long, without touching shared memory or entering the kernel. */
void platform_pause(nanos_t duration);

nanos_t platform_now(clockid_t clock);

/* Sleep while *word is `expected`, until woken on one of `bits` or until the absolute time
 * `until`. May return early. Returns whether the time has come. */
bool platform_futex_wait(_Atomic uint32_t *word, uint32_t expected, uint32_t bits, clockid_t clock,
                         nanos_t until);

/* The same on all bits, for a duration: a program that shifts its clocks cannot stretch that. */
bool platform_futex_nap(_Atomic uint32_t *word, uint32_t expected, nanos_t duration);

/* Wake everyone who sleeps on the word with one of `bits`. */
void platform_futex_wake(_Atomic uint32_t *word, uint32_t bits);

void platform_sleep_until(clockid_t clock, nanos_t until);

/* Zeroed memory, or NULL. */
void *platform_map(size_t size);
void platform_unmap(void *memory, size_t size);

/* The kernel's id of the calling thread, without a system call. */
uint32_t platform_thread_id(void);

/* A number for a PER_THREAD variable that no other living thread's has. */
#define platform_thread_address(variable) ((uintptr_t)(variable))

/* Have `hook`, which must always be the same function, called when this thread exits. Returns
 * false if that cannot be arranged without allocating. */
bool platform_on_thread_exit(void (*hook)(void));

/* If set, it is given the hook to run, so that it can hide that from a race checker. */
INTERNAL void (*_Atomic platform_exit_runner)(void (*hook)(void));

#endif
