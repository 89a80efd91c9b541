/* Two locks whose names depend on finding the module: a static one, and one named for its place.
 * The same source makes a program, a library or a plugin. */
#include <pthread.h>

void use_locks(void);

static pthread_rwlock_t static_lock = PTHREAD_RWLOCK_INITIALIZER;

__attribute__((noinline)) static void use_fresh_lock(void)
{
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    if (pthread_rwlock_wrlock(&lock) == 0) // fresh
        pthread_rwlock_unlock(&lock);
}

void use_locks(void)
{
    use_fresh_lock(); // calls_fresh
    if (pthread_rwlock_wrlock(&static_lock) == 0)
        pthread_rwlock_unlock(&static_lock);
}
