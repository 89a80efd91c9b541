/* For programs with locking bugs, in C and C++. Threads act in turn, so each bug always shows. */
#ifndef ABORTRW_TEST_STAGE_H
#define ABORTRW_TEST_STAGE_H

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Unlike assert, it is never compiled out. */
#define MUST(condition)                                                                            \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "line %d: failed: %s\n", __LINE__, #condition), _exit(1)))

/* Far more than it takes to go from any lock call to sleep. */
enum { A_WHILE_US = 150000 };

/* So many quick holds make a thread hot: its pace is then high, as src/stats/pace.h defines it. */
enum { HEATING = 3000 };

/* The path in /proc of the thread that is starting. */
static char newest_thread[64];
static pthread_barrier_t named;

static void enter_as(const char *name)
{
    char self[40] = "";
    pthread_setname_np(pthread_self(), name);
    if (readlink("/proc/thread-self", self, sizeof self - 1) < 0)
        abort();
    snprintf(newest_thread, sizeof newest_thread, "/proc/%s/stat", self);
    pthread_barrier_wait(&named);
}

/* Returns 0 once the thread sleeps or has exited. */
static int is_awake(const char *path)
{
    char status[256] = "";
    FILE *file = fopen(path, "r");
    if (!file)
        return 0;
    int awake = fgets(status, sizeof status, file) && !strstr(status, ") S ");
    fclose(file);
    return awake;
}

static void await_sleep(const char *path)
{
    while (is_awake(path))
        usleep(1000);
}

/* Start a thread, which calls enter_as first, and wait until it has got as far as it can. */
static pthread_t start(void *(*body)(void *), void *argument)
{
    pthread_t thread;
    pthread_barrier_init(&named, NULL, 2);
    if (pthread_create(&thread, NULL, body, argument) != 0)
        abort();
    pthread_barrier_wait(&named);
    pthread_barrier_destroy(&named);
    await_sleep(newest_thread);
    return thread;
}

/* The bug has struck. The variable ENDING says what follows: "hang", "crash", or else SIGKILL. */
static inline void stuck(void)
{
    const char *ending = getenv("ENDING");
    usleep(A_WHILE_US);
    if (!ending || strcmp(ending, "hang") != 0)
        kill(getpid(), ending && strcmp(ending, "crash") == 0 ? SIGABRT : SIGKILL);
    printf("ready %d\n", getpid());
    fflush(stdout);
}

static inline void *write_and_leave(void *lock)
{
    enter_as("writer");
    MUST(pthread_rwlock_wrlock((pthread_rwlock_t *)lock) == 0);
    MUST(pthread_rwlock_unlock((pthread_rwlock_t *)lock) == 0);
    return NULL;
}

/* A report lists the holders of a lock only if somebody waits for it. */
static inline void end_with_a_waiter(pthread_rwlock_t *lock)
{
    start(write_and_leave, lock);
    kill(getpid(), SIGKILL);
}

struct bug {
    const char *name;
    void (*run)(void);
};

#define BUG(name)                                                                                  \
    {                                                                                              \
#name, name                                                                                \
    }

/* Run the bug of that name, and return the program's exit status. */
static inline int play(const struct bug *bugs, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(name, bugs[i].name) == 0) {
            bugs[i].run();
            return (int)sleep(100);
        }
    return 2;
}

#endif
