/* The 18 pthread names. They carry no symbol version, so that references to every version of
 * glibc's bind to them. */
#include "abi.h"
#include "detour.h"

/* In a packed structure a lock may be aligned for glibc's words of four bytes, but not for ours of
 * eight. On aarch64 any access to those but a relaxed one then faults. */
ALWAYS_INLINE bool faults_on_atomics(const pthread_rwlock_t *rwlock)
{
#ifdef __x86_64__
    (void)rwlock;
    return false;
#else
    return unlikely((uintptr_t)rwlock % 8 == 4);
#endif
}

/* x86-64 minds only where a word crosses a cache line, which makes loads tear and locks the bus. */
ALWAYS_INLINE bool splits_a_word(const pthread_rwlock_t *rwlock)
{
    uintptr_t address = (uintptr_t)rwlock;
    return faults_on_atomics(rwlock) ||
           (address % 8 == 4 && address % 64 + offsetof(struct lock, in_turnstile) > 64);
}

/* A lock that would split a word is made process-shared. So it is glibc's, also if it is moved. */
__attribute__((noinline)) static int init_slowly(pthread_rwlock_t *rwlock,
                                                 const pthread_rwlockattr_t *attributes,
                                                 union attributes given, void *caller)
{
    if (given.sharing != PTHREAD_PROCESS_PRIVATE || detour_leaves_locks_to_glibc())
        return watched_init_by_glibc(rwlock, attributes, NAME_CLASSIC, caller);
    if (!splits_a_word(rwlock))
        return watched_init(rwlock, (unsigned)given.kind, caller);
    given.sharing = PTHREAD_PROCESS_SHARED;
    return watched_init_by_glibc(rwlock, &given.opaque, NAME_CLASSIC, caller);
}

EXPORT HOT int pthread_rwlock_init(pthread_rwlock_t *restrict rwlock,
                                   const pthread_rwlockattr_t *restrict attributes)
{
    union attributes given = {.kind = PTHREAD_RWLOCK_DEFAULT_NP,
                              .sharing = PTHREAD_PROCESS_PRIVATE};
    if (unlikely(attributes))
        given.opaque = *attributes;
    if (unlikely(given.sharing != PTHREAD_PROCESS_PRIVATE || splits_a_word(rwlock) ||
                 detour_is_for_all()))
        return init_slowly(rwlock, attributes, given, CALLER);
    lock_init(as_lock(rwlock), (unsigned)given.kind);
    return 0;
}

/* There is nothing to undo, here or in glibc, and a held lock must stay as it is. */
EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *rwlock)
{
    return detour_is_for_all() ? detour_destroy(rwlock) : 0;
}

/* The compiler is to know nothing of the variable's value from here on. */
#define obscure(variable) __asm__ volatile("" : "+r"(variable))

/* A call that may wait keeps its frame, which the uncontended paths must not pay for. A compiler
 * sets a frame up in one place, before all paths that need it. So here and in the write call those
 * paths meet in the last statement, and the jump to glibc comes before. */
EXPORT HOT int pthread_rwlock_rdlock(pthread_rwlock_t *rwlock)
{
    struct lock *lock = as_lock(rwlock);
    progress_t progress = lock_read_slot_first(lock, SLOT_FIRST);
    if (likely(progress == HAS_LOCK))
        return 0;
    if (progress == HAS_NOTHING) {
        lock_prefetch(lock, false);
        int reasons = reasons_for_detour(rwlock);
        if (likely(!reasons)) {
            progress = lock_read_fast(lock, false);
            if (likely(progress == HAS_LOCK))
                return 0;
        } else if (is_only_counted(reasons)) {
            progress = lock_read_slot_first(lock, 0);
            if (unlikely(progress == HAS_NOTHING))
                progress = lock_read_fast(lock, false);
            if (likely(progress == HAS_LOCK))
                return count_read(rwlock);
        } else if (is_for_glibc_alone(rwlock)) {
            return glibc_call(rwlock, GLIBC_RDLOCK);
        }
    }
    obscure(progress); /* or the compiler would part the paths again */
    return keeping_frame(takes_detour(rwlock) ? detour_lock(rwlock, false, progress)
                                              : lock_read_slowly(lock, NULL, progress));
}

EXPORT HOT int pthread_rwlock_tryrdlock(pthread_rwlock_t *rwlock)
{
    return takes_detour(rwlock) ? detour_try(rwlock, false) : lock_try_read(as_lock(rwlock));
}

/* For a plain 0, gcc would save the one that takes_detour found, at the cost of an instruction. */
ALWAYS_INLINE int fresh_zero(void)
{
    int zero = 0;
    obscure(zero);
    return zero;
}

EXPORT HOT int pthread_rwlock_wrlock(pthread_rwlock_t *rwlock)
{
    lock_prefetch(as_lock(rwlock), true);
    int reasons = reasons_for_detour(rwlock);
    if (likely(!reasons)) {
        if (likely(lock_write_fast(as_lock(rwlock))))
            return fresh_zero();
    } else if (is_only_counted(reasons)) {
        if (!seems_watched(rwlock) && likely(lock_write_fast(as_lock(rwlock))))
            return count_write(rwlock);
    } else if (is_for_glibc_alone(rwlock)) {
        return glibc_call(rwlock, GLIBC_WRLOCK);
    }
    return keeping_frame(takes_detour(rwlock) ? detour_lock(rwlock, true, HAS_NOTHING)
                                              : lock_write_slowly(as_lock(rwlock), NULL));
}

EXPORT HOT int pthread_rwlock_trywrlock(pthread_rwlock_t *rwlock)
{
    if (takes_detour(rwlock))
        return detour_try(rwlock, true);
    return lock_write_fast(as_lock(rwlock)) ? 0 : lock_try_write(as_lock(rwlock));
}

EXPORT HOT int pthread_rwlock_unlock(pthread_rwlock_t *rwlock)
{
    if (!faults_on_atomics(rwlock) && lock_unlock_slot_first(as_lock(rwlock), SLOT_FIRST))
        return 0;
    int reasons = reasons_for_detour(rwlock);
    if (unlikely(reasons)) {
        if (!is_only_counted(reasons) || unlikely(!count_unlock_fast(rwlock)))
            return detour_unlock(rwlock);
        if (likely(lock_unlock_slot_first(as_lock(rwlock), 0)))
            return fresh_zero();
    }
    return lock_unlock_fast(as_lock(rwlock));
}

/* glibc declares the deadline nonnull, yet takes NULL for none. Keep the checks for it. */
ALWAYS_INLINE const struct timespec *maybe_null(const struct timespec *deadline)
{
    obscure(deadline);
    return deadline;
}

/* The limit lies in the entry point's frame, which therefore stays. */
ALWAYS_INLINE int lock_until(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                             const struct timespec *deadline)
{
    struct limit limit;
    if (!limit_from(&limit, clock, deadline))
        return EINVAL;
    return write ? lock_write(as_lock(rwlock), &limit) : lock_read(as_lock(rwlock), &limit);
}

EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *restrict rwlock,
                                      const struct timespec *restrict deadline)
{
    if (takes_detour(rwlock))
        return detour_timedlock(rwlock, false, maybe_null(deadline));
    return lock_until(rwlock, false, CLOCK_REALTIME, maybe_null(deadline));
}

EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *restrict rwlock,
                                      const struct timespec *restrict deadline)
{
    if (takes_detour(rwlock))
        return detour_timedlock(rwlock, true, maybe_null(deadline));
    return lock_until(rwlock, true, CLOCK_REALTIME, maybe_null(deadline));
}

EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *restrict rwlock, clockid_t clock,
                                      const struct timespec *restrict deadline)
{
    if (takes_detour(rwlock))
        return detour_clocklock(rwlock, false, clock, maybe_null(deadline));
    return lock_until(rwlock, false, clock, maybe_null(deadline));
}

EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *restrict rwlock, clockid_t clock,
                                      const struct timespec *restrict deadline)
{
    if (takes_detour(rwlock))
        return detour_clocklock(rwlock, true, clock, maybe_null(deadline));
    return lock_until(rwlock, true, clock, maybe_null(deadline));
}

/* The names that binaries from before glibc 2.34 may use. */
#if __has_attribute(copy)
#define WITH_ATTRIBUTES_OF(name) __attribute__((copy(name)))
#else
#define WITH_ATTRIBUTES_OF(name)
#endif
#define OLD_NAME(name)                                                                             \
    EXPORT extern __typeof__(name) __##name __attribute__((alias(#name))) WITH_ATTRIBUTES_OF(name)

OLD_NAME(pthread_rwlock_init);
OLD_NAME(pthread_rwlock_destroy);
OLD_NAME(pthread_rwlock_rdlock);
OLD_NAME(pthread_rwlock_tryrdlock);
OLD_NAME(pthread_rwlock_wrlock);
OLD_NAME(pthread_rwlock_trywrlock);
OLD_NAME(pthread_rwlock_unlock);
