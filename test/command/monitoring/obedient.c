/* Take locks as told. Each line of input is "ACTION FIRST LAST", for a range of the locks below,
 * and gets a line in reply. The actions that never end are left to a new thread. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>

#define LONG_NAME(end)                                                                             \
    a_name_that_goes_on_for_so_long_that_it_needs_##end##_and_then_goes_on_for_so_long_again

static pthread_rwlock_t table_lock, LONG_NAME(one), LONG_NAME(two), many[300];

static pthread_rwlock_t *lock_at(int index)
{
    pthread_rwlock_t *const named[] = {&table_lock, &LONG_NAME(one), &LONG_NAME(two)};
    return index < 3 ? named[index] : &many[index];
}

static void upgrade_within(pthread_rwlock_t *lock, long ms)
{
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    long ns = end.tv_nsec + ms * 1000000;
    end = (struct timespec){end.tv_sec + ns / 1000000000, ns % 1000000000};
    pthread_rwlock_rdlock(lock);
    pthread_rwlock_timedwrlock(lock, &end);
    pthread_rwlock_unlock(lock);
}

static void *upgrade_with_deadline(void *lock)
{
    upgrade_within(lock, 1000000);
    return NULL;
}

static void *write_for_good(void *lock)
{
    return pthread_rwlock_wrlock(lock) == 0 ? lock : NULL;
}

static void *upgrade(void *lock)
{
    pthread_rwlock_rdlock(lock);
    return write_for_good(lock);
}

static void act(const char *action, pthread_rwlock_t *lock)
{
    pthread_t thread;
    if ((strcmp(action, "read") == 0 && pthread_rwlock_rdlock(lock) == 0) ||
        (strcmp(action, "write") == 0 && pthread_rwlock_wrlock(lock) == 0))
        pthread_rwlock_unlock(lock);
    else if (strcmp(action, "time-out") == 0)
        upgrade_within(lock, 30);
    else if (strcmp(action, "block") == 0 && pthread_rwlock_rdlock(lock) == 0)
        pthread_create(&thread, NULL, write_for_good, lock);
    else if (strcmp(action, "deadlock") == 0)
        pthread_create(&thread, NULL, upgrade, lock);
    else if (strcmp(action, "deadlock-with-deadline") == 0)
        pthread_create(&thread, NULL, upgrade_with_deadline, lock);
    else if (strcmp(action, "bar") == 0)
        prctl(PR_SET_DUMPABLE, 0);
    else
        abort();
}

int main(void)
{
    for (char line[80]; fgets(line, sizeof line, stdin);) {
        char *rest = line;
        const char *action = strsep(&rest, " ");
        long first = strtol(rest, &rest, 10), last = strtol(rest, NULL, 10);
        for (long i = first; i <= last; i++)
            act(action, lock_at((int)i));
        puts("done");
        fflush(stdout);
    }
    return 0;
}
