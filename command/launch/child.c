#include "child.h"

#include "../message.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

int execute(char **command)
{
    execvp(command[0], command);
    int error = errno;
    complain("cannot run '%s': %s", command[0], strerror(error));
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

/* Take the signal's default action, even though it is blocked. */
static void succumb_to(int number)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    signal(number, SIG_DFL);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    sigprocmask(SIG_BLOCK, &only, NULL);
}

/* The terminal signals the whole group, child included; but a hangup goes to the session's leader
 * alone, and an alarm that was set before we were executed to us alone. */
static bool child_lacks(const siginfo_t *info, pid_t child)
{
    if (info->si_code <= SI_USER)
        return info->si_pid != child;
    return info->si_signo == SIGALRM || (info->si_signo == SIGHUP && getsid(0) == getpid());
}

static void pass_on(const siginfo_t *info, pid_t child)
{
    if (info->si_code == SI_QUEUE)
        sigqueue(child, info->si_signo, info->si_value);
    else
        kill(child, info->si_signo);
}

static bool is_job_control_stop(int number)
{
    return number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
}

/* We stop along with the child, since it is us that the shell watches. */
static int relay_signals(pid_t child, const sigset_t *all)
{
    for (;;) {
        siginfo_t info;
        int status;
        if (sigwaitinfo(all, &info) < 0)
            continue;
        if (child_lacks(&info, child))
            pass_on(&info, child);
        if (is_job_control_stop(info.si_signo))
            succumb_to(info.si_signo);
        if (waitpid(child, &status, WNOHANG) == child)
            return status;
    }
}

/* A pipe that the child closes must not stay open because of us. */
static void keep_only_standard_error(void)
{
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
#ifdef SYS_close_range
    syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0);
#endif
}

int supervise(char **command, bool *started)
{
    sigset_t all, inherited_mask;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &inherited_mask);
    sighandler_t inherited_action = signal(SIGCHLD, SIG_DFL); /* if ignored, the status is lost */

    int failure[2]; /* closed by a successful exec, else written to */
    pid_t child = pipe2(failure, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        die("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        signal(SIGCHLD, inherited_action);
        sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
        int status = execute(command);
        (void)!write(failure[1], "", 1);
        _exit(status);
    }
    close(failure[1]);
    *started = read(failure[0], &(char){0}, 1) == 0;
    close(failure[0]);
    keep_only_standard_error();
    return relay_signals(child, &all);
}

void end_like(int status)
{
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    prctl(PR_SET_DUMPABLE, 0); /* our core must not replace the child's */
    succumb_to(WTERMSIG(status));
    exit(128 + WTERMSIG(status));
}
