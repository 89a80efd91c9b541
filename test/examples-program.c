/* Stands for the reader's own program in the examples: a few threads that share a lock. Under the
 * name "server" it runs for two seconds, otherwise for a moment. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { THREADS = 3, HOLD_US = 200 };

static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;
static atomic_bool stop;

static void *work(void *unused)
{
    for (unsigned turn = 0; !stop; turn++) {
        if (turn % 8 ? pthread_rwlock_rdlock(&table_lock) : pthread_rwlock_wrlock(&table_lock))
            abort();
        usleep(HOLD_US);
        pthread_rwlock_unlock(&table_lock);
    }
    return unused;
}

int main(void)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, work, NULL))
            abort();
    usleep(strcmp(program_invocation_short_name, "server") == 0 ? 2000000 : 20000);
    stop = 1;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
