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

/* Far more than it takes to go from any lock call to sleep. */
enum { A_WHILE_US = 150000 };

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
static void stuck(void)
{
    const char *ending = getenv("ENDING");
    usleep(A_WHILE_US);
    if (!ending || strcmp(ending, "hang") != 0)
        kill(getpid(), ending && strcmp(ending, "crash") == 0 ? SIGABRT : SIGKILL);
    printf("ready %d\n", getpid());
    fflush(stdout);
}

#endif
