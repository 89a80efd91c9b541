#include "keeper.h"

#include "../catalog.h"
#include "../clock.h"
#include "../launch/child.h"
#include "../read/process.h"
#include "../read/procfs.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SECOND_NS = 1000000000, GRACE_NS = 2 * SECOND_NS, GLANCE_NS = SECOND_NS / 50 };

/* Until a child ends, or for that long. Returns whether SIGTERM came instead. */
static bool doze(uint64_t ns)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGCHLD);
    sigaddset(&set, SIGTERM);
    struct timespec span = {(time_t)(ns / SECOND_NS), (long)(ns % SECOND_NS)};
    return sigtimedwait(&set, NULL, &span) == SIGTERM;
}

static void await_command(pid_t command, uint64_t deadline_ns, struct outcome *outcome)
{
    for (;;) {
        for (pid_t ended; (ended = waitpid(-1, &outcome->status, WNOHANG)) > 0;)
            if (ended == command)
                return;
        uint64_t now_ns = monotonic_ns();
        if (now_ns >= deadline_ns || doze(deadline_ns - now_ns)) {
            outcome->ending = now_ns >= deadline_ns ? TOOK_TOO_LONG : CALLED_OFF;
            kill(-command, SIGTERM);
            return;
        }
    }
}

/* Reaps those that have ended. */
static bool has_children(void)
{
    pid_t ended;
    while ((ended = waitpid(-1, NULL, WNOHANG)) > 0)
        continue;
    return ended == 0;
}

struct ids {
    pid_t *ids;
    size_t count;
};

static bool add_if_new(struct ids *set, pid_t id)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->ids[i] == id)
            return false;
    *APPEND(set->ids, set->count) = id;
    return true;
}

/* Signal each child once, and then each grandchild as its parent's end makes it ours. A child's id
 * cannot pass to another process before we have reaped it. Returns whether all have ended. */
static bool end_children(int number)
{
    struct ids signalled = {0};
    for (uint64_t end_ns = monotonic_ns() + GRACE_NS; has_children() && monotonic_ns() < end_ns;) {
        struct ids all = {0};
        if (proc_is_ours())
            all.ids = procfs_ids("/proc", &all.count);
        struct process process;
        for (size_t i = 0; i < all.count; i++)
            if (process_read(all.ids[i], &process) && process.parent == getpid() &&
                add_if_new(&signalled, process.pid))
                kill(process.pid, number);
        free(all.ids);
        doze(GLANCE_NS);
    }
    free(signalled.ids);
    return !has_children();
}

static uint64_t cpu_of_children_ns(void)
{
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    return (uint64_t)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * SECOND_NS +
           (uint64_t)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1000;
}

struct outcome keep(char **command, uint64_t timeout_ns)
{
    setsid();
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    struct child child = child_start(command);
    setpgid(child.pid, child.pid);

    struct outcome outcome = {.ending = EXITED};
    uint64_t start_ns = monotonic_ns();
    close(child.gate);
    await_command(child.pid, timeout_ns ? start_ns + timeout_ns : INT64_MAX, &outcome);
    outcome.wall_ns = monotonic_ns() - start_ns;
    if (*child.failed)
        outcome.ending = NOT_STARTED;

    outcome.left_processes = has_children();
    outcome.left_survivors = !end_children(SIGTERM) && !end_children(SIGKILL);
    outcome.cpu_ns = cpu_of_children_ns();
    return outcome;
}
