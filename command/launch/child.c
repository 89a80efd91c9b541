#include "child.h"

#include "../message.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static const int timers[] = {ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF};
enum { TIMERS = sizeof timers / sizeof *timers };

/* What the command would have had from us by exec, and does not get by fork. */
struct estate {
    sigset_t mask;
    sighandler_t on_child;
    struct itimerval timers[TIMERS];
};

int execute(char **command)
{
    execvp(command[0], command);
    int error = errno;
    complain("cannot run '%s': %s", command[0], strerror(error));
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

static void give_up(struct estate *estate)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &estate->mask);
    estate->on_child = signal(SIGCHLD, SIG_DFL); /* if it is ignored, the status is lost */
    for (int i = 0; i < TIMERS; i++)
        setitimer(timers[i], &(struct itimerval){0}, &estate->timers[i]);
}

static void inherit(const struct estate *estate)
{
    for (int i = 0; i < TIMERS; i++)
        setitimer(timers[i], &estate->timers[i], NULL);
    signal(SIGCHLD, estate->on_child);
    sigprocmask(SIG_SETMASK, &estate->mask, NULL);
}

pid_t fork_tied(int farewell)
{
    pid_t parent = getpid(), pid = fork();
    if (pid != 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, farewell);
    if (getppid() != parent && getppid() != 0) /* 0 is a parent in another namespace */
        raise(farewell);
    return 0;
}

struct child child_start(char **command)
{
    struct estate estate;
    give_up(&estate);
    int gate[2];
    bool *failed = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t pid = failed != MAP_FAILED && pipe(gate) == 0 ? fork_tied(SIGKILL) : -1;
    if (pid < 0)
        die("cannot start a process: %s", strerror(errno));
    if (pid > 0) {
        close(gate[0]);
        return (struct child){pid, gate[1], failed};
    }
    close(gate[1]);
    (void)!read(gate[0], &(char){0}, 1);
    close(gate[0]);
    inherit(&estate);
    int status = execute(command);
    *failed = true;
    _exit(status);
}

static void close_span(int first, int last)
{
#ifdef SYS_close_range
    if (first > last || syscall(SYS_close_range, first, last, 0) == 0)
        return;
#endif
    for (long next = first, limit = sysconf(_SC_OPEN_MAX); next <= last && next < limit; next++)
        close((int)next);
}

void close_all_but(int one, int other)
{
    int low = one < other ? one : other, high = one < other ? other : one;
    close_span(0, low - 1);
    close_span(low + 1, high - 1);
    close_span(high + 1, INT_MAX);
}

void succumb_to(int number)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    signal(number, SIG_DFL);
    kill(getpid(), number);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    sigprocmask(SIG_BLOCK, &only, NULL);
}

void end_like(int status)
{
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    prctl(PR_SET_DUMPABLE, 0); /* our core must not replace the child's */
    succumb_to(WTERMSIG(status));
    exit(128 + WTERMSIG(status)); /* a container's first process cannot signal itself */
}
