#include "linkage.h"

#include "base/glibc.h"
#include "checkers/checker.h"
#include "exports_of_glibc.h"
#include "holds/thread.h"

#include <errno.h>

enum { GLIBC_CLOCKRDLOCK = GLIBC_UNLOCK + 1, GLIBC_CLOCKWRLOCK, GLIBC_INIT, GLIBC_CALLS };

static const char names[GLIBC_CALLS][sizeof "pthread_rwlock_clockrdlock"] = {
    [GLIBC_RDLOCK] = "pthread_rwlock_rdlock",
    [GLIBC_TRYRDLOCK] = "pthread_rwlock_tryrdlock",
    [GLIBC_WRLOCK] = "pthread_rwlock_wrlock",
    [GLIBC_TRYWRLOCK] = "pthread_rwlock_trywrlock",
    [GLIBC_UNLOCK] = "pthread_rwlock_unlock",
    [GLIBC_CLOCKRDLOCK] = "pthread_rwlock_clockrdlock",
    [GLIBC_CLOCKWRLOCK] = "pthread_rwlock_clockwrlock",
    [GLIBC_INIT] = "pthread_rwlock_init",
};

void *_Atomic next_functions[GLIBC_CALLS];
_Atomic bool linkage_active;
static _Atomic bool looked_up;
static PER_THREAD volatile bool is_looking_up;

pthread_rwlock_t linkage_probe;

void linkage_probe_arrived(void)
{
    store(&linkage_active, true);
}

/* ThreadSanitizer hears of each call from us, and must not meet it again on the way to glibc. */
static void *next_definitions(void)
{
    return tsan_comes_next() ? glibc_threads() : RTLD_NEXT;
}

/* The program's handle, because RTLD_DEFAULT would find us first if we were opened with
 * RTLD_DEEPBIND. */
static void look_up(void)
{
    int saved = errno;
    is_looking_up = true;
    void *definitions = next_definitions();
    for (int i = 0; i < GLIBC_CALLS; i++)
        store(&next_functions[i], glibc_find(definitions, names[i]));
    is_looking_up = false;
    union function destroy = {glibc_find(glibc_handle(NULL), "pthread_rwlock_destroy")};
    if (destroy.address)
        destroy.plain(&linkage_probe);
    store(&looked_up, true);
    errno = saved;
}

/* Normally done at load. Only a call from an earlier constructor has to do it itself. */
static void look_up_once(void)
{
    if (unlikely(!load(&looked_up)))
        look_up();
}

__attribute__((constructor)) static void join_process(void)
{
    look_up_once();
    glibc_after_fork(thread_forked);
}

bool linkage_find_out(void)
{
    look_up_once();
    return load(&linkage_active);
}

static int do_nothing(pthread_rwlock_t *rwlock)
{
    (void)rwlock;
    return 0;
}

/* Until the look-up is done, a call goes straight to glibc. In a process without libpthread it has
 * to load that first, which allocates. If the allocator then asks for a lock, there is no function
 * for it yet, but no second thread either. */
static union function glibc(int call)
{
    union function function = {load(&next_functions[call])};
    if (likely(function.address) || (function.address = (void *)export_of_glibc(names[call])))
        return function;
    if (is_looking_up)
        return (union function){.plain = do_nothing};
    look_up_once();
    return (union function){load(&next_functions[call])};
}

int glibc_call_early(pthread_rwlock_t *rwlock, enum glibc_call call)
{
    return glibc(call).plain(rwlock);
}

int glibc_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                    const struct timespec *deadline)
{
    return glibc(write ? GLIBC_CLOCKWRLOCK : GLIBC_CLOCKRDLOCK).clock(rwlock, clock, deadline);
}

int glibc_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes)
{
    return glibc(GLIBC_INIT).init(rwlock, attributes);
}
