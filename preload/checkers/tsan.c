/* ThreadSanitizer defines most pthread_rwlock_* names itself. Where its definitions come before
 * ours, they describe each call and pass it on, and only the other calls are left to describe here.
 * Where ours come first, as when a program with a shared runtime is preloaded, all are. */
#include "base/glibc.h"
#include "checker.h"
#include "program.h"

#pragma weak pthread_spin_destroy

/* A library that is itself compiled for ThreadSanitizer is there to have its insides checked. */
#if defined __SANITIZE_THREAD__
#define IS_INSTRUMENTED true
#elif defined __has_feature
#define IS_INSTRUMENTED __has_feature(thread_sanitizer)
#else
#define IS_INSTRUMENTED false
#endif

/* The runtime's functions, less the prefix __tsan_, and their parameters. */
#define RUNTIME(X)                                                                                 \
    X(void, init, void)                                                                            \
    X(void, func_entry, void *)                                                                    \
    X(void, func_exit, void)                                                                       \
    X(void, atomic_thread_fence, int)                                                              \
    X(void, acquire, const void *)                                                                 \
    X(void, release, const void *)                                                                 \
    X(void, mutex_create, void *, unsigned)                                                        \
    X(void, mutex_destroy, void *, unsigned)                                                       \
    X(void, mutex_pre_lock, void *, unsigned)                                                      \
    X(void, mutex_post_lock, void *, unsigned, int)                                                \
    X(int, mutex_pre_unlock, void *, unsigned)                                                     \
    X(void, mutex_post_unlock, void *, unsigned)                                                   \
    X(void, mutex_pre_signal, void *, unsigned)                                                    \
    X(void, mutex_post_signal, void *, unsigned)

#define DECLARE(type, name, ...) EXPORT __attribute__((weak)) type __tsan_##name(__VA_ARGS__);
#define POINTER(type, name, ...) type (*_Atomic(name))(__VA_ARGS__);

RUNTIME(DECLARE)

/* Runtimes up to gcc 12's and clang 14's, at least, have no definitions of the clock calls. */
EXPORT __attribute__((weak)) void __interceptor_pthread_rwlock_clockrdlock(void);

static struct {
    RUNTIME(POINTER)
    _Atomic bool comes_next, knows_clock_calls;
} tsan;

enum { FOR_READING = 1 << 3, AS_TRY = 1 << 4, FAILED = 1 << 5 };

/* What is left to tell of the call. */
static enum call_kind untold(const struct checked_call *call)
{
    bool is_known =
        call->name == NAME_CLASSIC || (call->name == NAME_CLOCK && tsan.knows_clock_calls);
    return is_known && !tsan.comes_next ? CALL_OTHER : call->kind;
}

static unsigned lock_flags(const struct checked_call *call)
{
    return (call->kind == CALL_READ ? FOR_READING : 0) | (call->gives_up ? AS_TRY : 0);
}

/* A lock of ours and one of glibc's both name their writer in this place. */
static unsigned unlock_flags(pthread_rwlock_t *rwlock)
{
    return load_relaxed(&as_lock(rwlock)->owner) > 0 ? 0 : FOR_READING;
}

/* From each "pre" to its "post" the thread's accesses are ignored. The pair for signals does
 * nothing else. func_entry puts the line of the program's call into reports. */
static void begin(struct checked_call *call)
{
    call->kind = untold(call);
    tsan.func_entry(call->caller);
    if (call->kind == CALL_INIT)
        tsan.mutex_create(call->rwlock, 0);
    else if (call->kind == CALL_DESTROY)
        tsan.mutex_destroy(call->rwlock, 0);

    if (is_locking(call))
        tsan.mutex_pre_lock(call->rwlock, lock_flags(call));
    else if (call->kind == CALL_UNLOCK)
        tsan.mutex_pre_unlock(call->rwlock, unlock_flags(call->rwlock));
    else
        tsan.mutex_pre_signal(call->rwlock, 0);
}

/* The runtime holds signals back until the thread next calls one of its libc names or atomics. A
 * lock call must count as that, and a relaxed fence does nothing else. */
static void end(const struct checked_call *call, int result)
{
    if (is_locking(call))
        tsan.mutex_post_lock(call->rwlock, lock_flags(call) | (result ? FAILED : 0), 0);
    else if (call->kind == CALL_UNLOCK)
        tsan.mutex_post_unlock(call->rwlock, 0);
    else
        tsan.mutex_post_signal(call->rwlock, 0);
    (tsan.atomic_thread_fence)(memory_order_relaxed);
    tsan.func_exit();
}

/* A conversion counts as a try. Otherwise each lock that the thread has taken since this one would
 * seem to be taken in both orders. The lock's second byte stands for its upgradable holders. */
static void change(const struct checked_call *call, enum hold_mode from, enum hold_mode to)
{
    const char *upgradable_holders = (const char *)call->rwlock + 1;
    tsan.func_entry(call->caller);
    if (from == MODE_UPGRADABLE)
        tsan.release(upgradable_holders);
    if (from != MODE_NONE) {
        tsan.mutex_pre_unlock(call->rwlock, from == MODE_WRITE ? 0 : FOR_READING);
        tsan.mutex_post_unlock(call->rwlock, 0);
    }
    if (to != MODE_NONE) {
        unsigned flags = (to == MODE_WRITE ? 0 : FOR_READING) |
                         (from != MODE_NONE || call->gives_up ? AS_TRY : 0);
        tsan.mutex_pre_lock(call->rwlock, flags);
        tsan.mutex_post_lock(call->rwlock, flags, 0);
    }
    if (to == MODE_UPGRADABLE)
        tsan.acquire(upgradable_holders);
    tsan.func_exit();
}

static void aborting(const token_t *token)
{
    tsan.release(token);
}

static void found_aborted(const token_t *token)
{
    tsan.acquire(token);
}

static bool link_to_exports(void)
{
    bool is_whole = true;
#define LINK(type, name, ...)                                                                      \
    tsan.name = __tsan_##name;                                                                     \
    is_whole &= tsan.name != NULL;
    RUNTIME(LINK)
    tsan.knows_clock_calls = __interceptor_pthread_rwlock_clockrdlock != NULL;
    return is_whole;
}

static bool link_to_program(const struct program *program)
{
    bool is_whole = true;
#define LOOK_UP(type, name, ...)                                                                   \
    tsan.name = (type(*)(__VA_ARGS__))program_find(program, "__tsan_" #name);                      \
    is_whole &= tsan.name != NULL;
    RUNTIME(LOOK_UP)
    tsan.knows_clock_calls = program_find(program, "__interceptor_pthread_rwlock_clockrdlock");
    return is_whole;
}

/* gcc's static runtime exports only the names that it takes over from libc. No program but one
 * with such a runtime is likely to define this one, so others' files are left unread. */
static bool link_to_hidden_runtime(void)
{
    struct program program;
    if (!program_contains((any_function)MOVED(pthread_spin_destroy)) || !program_open(&program))
        return false;
    bool is_whole = link_to_program(&program);
    program_close(&program);
    return is_whole;
}

const struct checker *tsan_find(void)
{
    static const struct checker checker = {begin, end, change, aborting, found_aborted};
    if (IS_INSTRUMENTED || !(__tsan_mutex_pre_lock ? link_to_exports() : link_to_hidden_runtime()))
        return NULL;
    tsan.init(); /* a preloaded runtime may not have started yet */
    tsan.comes_next = glibc_find(RTLD_NEXT, "__tsan_mutex_pre_lock") != NULL;
    return &checker;
}

bool tsan_comes_next(void)
{
    return checker_present() && tsan.comes_next;
}
