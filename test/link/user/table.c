#include "table.h"

#include <pthread.h>

/* glibc corrupts a free lock that is unlocked, and abortrw does not. */
int table_uses_abortrw(void)
{
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_unlock(&lock);
    return pthread_rwlock_trywrlock(&lock) == 0;
}
