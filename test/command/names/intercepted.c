/* For a sanitizer to intercept: one lock, and two waits from different lines of one function. */
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

static pthread_rwlock_t *lock;

static const struct timespec *soon(struct timespec *time)
{
    clock_gettime(CLOCK_REALTIME, time);
    long ns = time->tv_nsec + 20000000;
    *time = (struct timespec){time->tv_sec + ns / 1000000000, ns % 1000000000};
    return time;
}

static void *read_twice(void *unused)
{
    struct timespec time;
    pthread_rwlock_timedrdlock(lock, soon(&time)); // first
    pthread_rwlock_timedrdlock(lock, soon(&time)); // second
    return unused;
}

int main(void)
{
    pthread_t thread;
    lock = malloc(sizeof *lock);
    pthread_rwlock_init(lock, NULL); // made
    pthread_rwlock_wrlock(lock);     // held
    pthread_create(&thread, NULL, read_twice, NULL);
    pthread_join(thread, NULL);
    return pthread_rwlock_unlock(lock);
}
