#include "hang.h"

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { TIMEOUT_ARGUMENT = 4, SECONDS_TO_LIVE = 300 };

/* The file has the call's number and then its arguments, or the word "running". */
static bool sleeps(pid_t thread, bool for_good)
{
    char path[64], text[256], *next = text;
    snprintf(path, sizeof path, "/proc/self/task/%d/syscall", thread);
    FILE *file = fopen(path, "r");
    if (!file || !fgets(text, sizeof text, file))
        err(1, "%s", path);
    fclose(file);
    if (strtol(next, &next, 0) != SYS_futex)
        return false;
    unsigned long argument = 0;
    for (int i = 0; i < TIMEOUT_ARGUMENT; i++)
        argument = strtoul(next, &next, 0);
    return !for_good || !argument;
}

void await_sleep(pid_t thread, bool for_good)
{
    alarm(SECONDS_TO_LIVE);
    /* With statistics every sleep has a timer. One that is found again and again has to do. */
    bool is_timed = for_good && getenv("ABORTRW_STATS");
    for (int found = 0; found < (is_timed ? 50 : 1); usleep(1000))
        found += sleeps(thread, for_good && !is_timed);
}

void hang(void)
{
    alarm(SECONDS_TO_LIVE);
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    signal(SIGUSR2, SIG_IGN);
    raise(SIGUSR2);
    puts("hangs");
    fflush(stdout);
    for (;;)
        pause();
}
