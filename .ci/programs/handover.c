/* Succeeds only on abortrw: glibc cannot release a write hold that another thread took. */
#include <pthread.h>

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

static void *take(void *unused)
{
    pthread_rwlock_wrlock(&lock);
    return unused;
}

int main(void)
{
    pthread_t thread;

    return pthread_create(&thread, NULL, take, NULL) || pthread_join(thread, NULL) ||
           pthread_rwlock_trywrlock(&lock) == 0 || pthread_rwlock_unlock(&lock) ||
           pthread_rwlock_trywrlock(&lock);
}
