#include "stand_in.h"

#include "child.h"
#include "foreground.h"
#include "witness.h"

#include <sys/wait.h>
#include <unistd.h>

struct job {
    pid_t command;
    struct witness witness;
    bool shares_terminal;
};

static bool leads_group(pid_t pid)
{
    return getpgid(pid) == pid;
}

/* Whether the command's own group is what ours would have been, had it run in our place. */
static bool has_twin_group(const struct job *job)
{
    return leads_group(getpid()) && leads_group(job->command);
}

static bool lend_terminal(const struct job *job)
{
    return has_twin_group(job) && foreground_move(getpid(), job->command);
}

static void pass_to_group(const struct job *job, int number)
{
    if (number == SIGCONT && !job->shares_terminal)
        lend_terminal(job);
    if (has_twin_group(job))
        kill(-job->command, number);
}

static void pass_to(pid_t pid, const siginfo_t *info)
{
    if (pid <= 0) /* a container's first process has no parent */
        return;
    if (info->si_code == SI_QUEUE)
        sigqueue(pid, info->si_signo, info->si_value);
    else
        kill(pid, info->si_signo);
}

/* What the command sends to its parent, as an X server does when it is ready, is meant for ours.
 * Without the witness it could as well have been sent to the group. */
static void pass_on(const struct job *job, const siginfo_t *info)
{
    if (info->si_signo == SIGCHLD && info->si_code > SI_USER)
        return;
    bool has_sender = info->si_code == SI_USER || info->si_code == SI_QUEUE;
    if (witness_saw(&job->witness, info))
        pass_to_group(job, info->si_signo);
    else if (has_sender && info->si_pid == job->command)
        pass_to(job->witness.pid ? getppid() : 0, info);
    else if (!has_sender || !job->witness.pid || info->si_pid != job->witness.pid)
        pass_to(job->command, info);
}

/* Wait so long for a signal, and pass on all that are pending. False if there was none. */
static bool pass_on_signals(const struct job *job, long milliseconds)
{
    sigset_t all;
    siginfo_t info;
    sigfillset(&all);
    if (sigtimedwait(&all, &info, &(struct timespec){.tv_nsec = milliseconds * 1000000}) < 0)
        return false;
    do
        pass_on(job, &info);
    while (sigtimedwait(&all, &info, &(struct timespec){0}) > 0);
    return true;
}

/* Once the command has a group of its own, we need one too: what is sent to the old one no longer
 * concerns it, and our caller will know the new one by our process id. Some of its members may have
 * stopped for want of the terminal before we noticed. */
static void follow_to_new_group(const struct job *job)
{
    if (leads_group(job->command) && !leads_group(getpid()) && setpgid(0, 0) == 0 &&
        job->witness.pid)
        setpgid(job->witness.pid, getpid());
    if (!job->shares_terminal && lend_terminal(job))
        kill(-job->command, SIGCONT);
}

/* Ctrl-Z does not stop a job that no shell could continue. If it has not stopped us, it should not
 * have stopped the command. */
static void stop_along(const struct job *job, int number)
{
    sigset_t pending;
    witness_stop_along(&job->witness, number);
    sigpending(&pending);
    if (number == SIGTSTP && !sigismember(&pending, SIGCONT))
        kill(leads_group(job->command) ? -job->command : job->command, SIGCONT);
}

static void follow_stop(const struct job *job)
{
    siginfo_t info = {0};
    if (waitid(P_PID, (id_t)job->command, &info, WSTOPPED | WNOHANG) != 0 || !info.si_pid)
        return;
    if ((info.si_status == SIGTTIN || info.si_status == SIGTTOU) && lend_terminal(job))
        kill(-job->command, SIGCONT);
    else
        stop_along(job, info.si_status);
}

/* A container's first process inherits every orphan. True once the command has ended; it is left a
 * zombie, so that its id cannot pass to another process while the witness has it. */
static bool reap(struct job *job)
{
    for (;;) {
        siginfo_t info = {0};
        if (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || !info.si_pid)
            return false;
        if (info.si_pid == job->command)
            return true;
        if (waitpid(info.si_pid, NULL, 0) == job->witness.pid)
            job->witness.pid = 0;
    }
}

static int finish(const struct job *job)
{
    int status = 0;
    pass_on_signals(job, 0);
    foreground_move(job->command, getpgrp());
    witness_dismiss(&job->witness);
    waitpid(job->command, &status, 0);
    return status;
}

int stand_in_for(char **command, struct lookout *lookout, bool *started)
{
    struct job job = {.shares_terminal = foreground_is_shared()};
    struct child child = child_start(command);
    job.command = child.pid;
    job.witness = witness_start(child.pid);
    close(child.gate);
    /* A pipe that the command closes must not stay open because of us. */
    close_all_but(STDERR_FILENO, job.witness.pid ? job.witness.socket : STDERR_FILENO);

    while (!reap(&job)) {
        follow_stop(&job);
        if (!pass_on_signals(&job, GLANCE_MS)) {
            follow_to_new_group(&job);
            lookout_glance(lookout);
        }
    }
    lookout_finish(lookout, job.command);
    int status = finish(&job);
    *started = !*child.failed;
    return status;
}
