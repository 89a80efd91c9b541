#include "witness.h"

#include "../read/census.h"
#include "child.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* Each is answered by a bool, so that abortrw knows that it has been heard. */
struct question {
    enum { DID_YOU_SEE, STOPPING_ALONG, RUNNING_AGAIN } kind;
    int number;
    pid_t sender;
};

struct watch {
    pid_t parent, command;
    bool stopped_along;   /* the parent is stopped because the command is */
    bool stopped_command; /* the other way round */
};

static bool take_pending(int number, siginfo_t *info)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    return sigtimedwait(&only, info, &(struct timespec){0}) == number;
}

static bool is_readable_soon(int socket)
{
    return poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, GLANCE_MS) > 0;
}

/* Linux signals a group's members one by one, under a lock that setpgid waits for. The call itself
 * fails, as a process cannot move its parent. */
static void let_senders_finish(const struct watch *watch)
{
    setpgid(watch->parent, 0);
}

/* A signal that was sent to the witness alone lingers, so the sender must match too. Real-time
 * signals queue up, and only their count matters. */
static bool answer(struct watch *watch, struct question question)
{
    watch->stopped_along = question.kind == STOPPING_ALONG;
    if (question.kind != DID_YOU_SEE)
        return false;
    siginfo_t info;
    let_senders_finish(watch);
    bool seen = take_pending(question.number, &info) &&
                (question.number >= SIGRTMIN || info.si_pid == question.sender);
    let_senders_finish(watch);
    if (question.number != SIGCONT || !watch->stopped_command)
        return seen;
    watch->stopped_command = false;
    return false; /* our SIGSTOP may have come after the group's SIGCONT */
}

static void glance(struct watch *watch)
{
    if (!process_is_stopped(watch->parent))
        return;
    if (watch->stopped_along) {
        if (!process_is_stopped(watch->command))
            kill(watch->parent, SIGCONT);
    } else if (!watch->stopped_command) {
        watch->stopped_command = kill(watch->command, SIGSTOP) == 0;
    }
}

/* A signal sent by name to both abortrw and its witness would pass for the group's. */
static void change_name(void)
{
    prctl(PR_SET_NAME, WITNESS_NAME);
    size_t room = strlen(program_invocation_name);
    memset(program_invocation_name, 0, room);
    memcpy(program_invocation_name, WITNESS_NAME, strnlen(WITNESS_NAME, room));
}

static _Noreturn void serve(int socket, struct watch watch)
{
    if (getppid() == 0) /* in another namespace, the ids that we were given are strangers' */
        _exit(0);
    change_name();
    close_all_but(socket, socket);
    for (struct question question;;)
        if (!is_readable_soon(socket))
            glance(&watch);
        else if (read(socket, &question, sizeof question) == sizeof question)
            (void)!write(socket, &(bool){answer(&watch, question)}, sizeof(bool));
        else
            break;
    kill(watch.command, SIGKILL); /* the kernel unties a command that changes its user */
    _exit(0);
}

struct witness witness_start(pid_t command)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) != 0)
        return (struct witness){0, -1};
    struct watch watch = {.parent = getpid(), .command = command};
    pid_t pid = fork_tied(SIGCONT);
    if (pid == 0)
        serve(ends[1], watch);
    close(ends[1]);
    return (struct witness){pid < 0 ? 0 : pid, ends[0]};
}

/* It stays stopped if the group was stopped and abortrw alone continued. */
static void rouse(pid_t pid)
{
    siginfo_t info = {0};
    if (waitid(P_PID, (id_t)pid, &info, WSTOPPED | WNOHANG) == 0 && info.si_pid)
        kill(pid, SIGCONT);
}

/* Returns `guess` if the witness is gone. */
static bool ask(const struct witness *witness, struct question question, bool guess)
{
    if (!witness->pid || send(witness->socket, &question, sizeof question, MSG_NOSIGNAL) < 0)
        return guess;
    while (!is_readable_soon(witness->socket))
        rouse(witness->pid);
    bool reply;
    return read(witness->socket, &reply, sizeof reply) == sizeof reply ? reply : guess;
}

static bool ask_about(const struct witness *witness, const siginfo_t *info)
{
    struct question question = {DID_YOU_SEE, info->si_signo, info->si_pid};
    bool is_from_terminal = info->si_code == SI_KERNEL && info->si_signo != SIGHUP;
    return info->si_code != SI_QUEUE && ask(witness, question, is_from_terminal);
}

/* Two signals in a row may be one to the witness and two to us. So one that came while we asked
 * merges with the first, as ordinary signals may. */
bool witness_saw(const struct witness *witness, const siginfo_t *info)
{
    bool seen = ask_about(witness, info);
    for (siginfo_t next; seen && info->si_signo < SIGRTMIN && take_pending(info->si_signo, &next);)
        ask_about(witness, &next);
    return seen;
}

void witness_stop_along(const struct witness *witness, int number)
{
    sigset_t pending;
    ask(witness, (struct question){.kind = STOPPING_ALONG}, false);
    sigpending(&pending);
    if (!sigismember(&pending, SIGCONT)) /* which stopping would discard */
        succumb_to(number);
    ask(witness, (struct question){.kind = RUNNING_AGAIN}, false);
}

void witness_dismiss(const struct witness *witness)
{
    if (witness->pid && kill(witness->pid, SIGKILL) == 0)
        waitpid(witness->pid, NULL, 0);
    close(witness->socket);
}
