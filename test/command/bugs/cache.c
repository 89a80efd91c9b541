/* A correct program. Threads look a value up, raise it by an upgrade, and rename the lock all the
 * while. Each makes as many rounds as the argument says. */
#include "weak_calls.h"

#include <stdlib.h>

enum { THREADS = 3 };

static pthread_rwlock_t cache = PTHREAD_RWLOCK_INITIALIZER, journal = PTHREAD_RWLOCK_INITIALIZER;
static long value, rounds;

static void *work(void *name)
{
    for (long i = 0; i < rounds; i++) {
        int failed = abortrw_set_name(&cache, name) || pthread_rwlock_rdlock(&cache);
        long seen = value;
        failed |= pthread_rwlock_unlock(&cache) || abortrw_uplock(&cache, NULL, 0, NULL) ||
                  pthread_rwlock_wrlock(&journal) || abortrw_upgrade(&cache, NULL, 0, NULL);
        if (failed || value++ < seen || pthread_rwlock_unlock(&journal) ||
            abortrw_downgrade(&cache) || pthread_rwlock_unlock(&cache))
            abort();
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static char names[THREADS][8] = {"cache a", "cache b", "cache c"};
    pthread_t threads[THREADS];
    rounds = strtol(argv[argc - 1], NULL, 10);
    if (abortrw_set_name(&cache, names[0]))
        abort();
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, work, names[i]))
            abort();
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return value != THREADS * rounds;
}
