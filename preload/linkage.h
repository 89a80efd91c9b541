/* Where this library stands among the process's definitions of pthread_rwlock_*. */
#ifndef ABORTRW_LINKAGE_H
#define ABORTRW_LINKAGE_H

#include "base/platform.h"

#include <pthread.h>

/* Whether the process's calls come here. The variable is false until that has been found out. */
INTERNAL _Atomic bool linkage_active;
bool linkage_find_out(void);

ALWAYS_INLINE bool linkage_is_active(void)
{
    return likely(load(&linkage_active)) || linkage_find_out();
}

/* How that is found out: this lock is destroyed by the process's own pthread_rwlock_destroy, and
 * ours reports it. Comparing addresses would be misled by a program's PLT, or by a wrapper. */
INTERNAL pthread_rwlock_t linkage_probe;
void linkage_probe_arrived(void);

/* The definitions that ours hide, for the locks that are glibc's. */
enum glibc_call { GLIBC_RDLOCK, GLIBC_TRYRDLOCK, GLIBC_WRLOCK, GLIBC_TRYWRLOCK, GLIBC_UNLOCK };

union function {
    void *address;
    int (*plain)(pthread_rwlock_t *);
    int (*clock)(pthread_rwlock_t *, clockid_t, const struct timespec *);
    int (*init)(pthread_rwlock_t *, const pthread_rwlockattr_t *);
};

/* By call. NULL until they have been looked up, which glibc_call_early sees to. */
INTERNAL void *_Atomic next_functions[];
int glibc_call_early(pthread_rwlock_t *rwlock, enum glibc_call call);

/* Inline, so that each entry point has a jump of its own, with one target to predict. Relaxed: the
 * address is all that is read. */
ALWAYS_INLINE int glibc_call(pthread_rwlock_t *rwlock, enum glibc_call call)
{
    union function function = {load_relaxed(&next_functions[call])};
    return likely(function.address) ? function.plain(rwlock) : glibc_call_early(rwlock, call);
}

int glibc_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                    const struct timespec *deadline);
int glibc_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes);

#endif
