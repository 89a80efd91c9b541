#include "actors.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

struct actor actors[ACTORS];
struct actor *const ann = &actors[0], *const bob = &actors[1], *const cy = &actors[2];
atomic_int signals_seen;

static void *actor_main(void *arg)
{
    struct actor *a = arg;

    a->tid = gettid();
    for (;;) {
        take(&a->go);
        a->entered = true;
        errno = ERRNO_MARK;
        a->code = a->job(a);
        a->errno_after = errno;
        a->returned = true;
        sem_post(&a->done);
    }
    return NULL;
}

void begin_job(struct actor *a, int (*job)(struct actor *), pthread_rwlock_t *l)
{
    if (!a->running) {
        OK(sem_init(&a->go, 0, 0));
        OK(sem_init(&a->done, 0, 0));
        a->thread = spawn(actor_main, a);
        a->running = true;
    }
    a->job = job;
    a->lock = l;
    a->entered = a->returned = false;
    sem_post(&a->go);
}

static int job_call(struct actor *a)
{
    return call_until(a->op, a->lock, a->deadline);
}

void begin_until(struct actor *a, enum op op, pthread_rwlock_t *l, struct timespec deadline)
{
    a->op = op;
    a->deadline = deadline;
    begin_job(a, job_call, l);
}

void begin_for(struct actor *a, enum op op, pthread_rwlock_t *l, int64_t ns)
{
    begin_until(a, op, l, deadline_in(op, ns));
}

void begin(struct actor *a, enum op op, pthread_rwlock_t *l)
{
    begin_for(a, op, l, PATIENT);
}

static int job_visit(struct actor *a)
{
    return visit(a->op, a->lock);
}

void begin_visit(struct actor *a, enum op op, pthread_rwlock_t *l)
{
    a->op = op;
    begin_job(a, job_visit, l);
}

static int job_abortable(struct actor *a)
{
    return call_with(a->op, a->lock, a->token, NULL);
}

void begin_abortable(struct actor *a, enum op op, pthread_rwlock_t *l, abortrw_token_t *token)
{
    a->op = upgrades(op)  ? TOKEN_UPGRADE
            : uplocks(op) ? TOKEN_UP
            : writes(op)  ? TOKEN_WR
                          : TOKEN_RD;
    a->token = token;
    begin_job(a, job_abortable, l);
}

int finish(struct actor *a)
{
    take(&a->done);
    return a->code;
}

int ask(struct actor *a, enum op op, pthread_rwlock_t *l)
{
    begin(a, op, l);
    return finish(a);
}

int ask_to_visit(struct actor *a, enum op op, pthread_rwlock_t *l)
{
    begin_visit(a, op, l);
    return finish(a);
}

static bool asleep(pid_t tid)
{
    char path[64], text[512];

    snprintf(path, sizeof path, "/proc/self/task/%d/stat", (int)tid);
    if (!read_text(path, text, sizeof text))
        skip("/proc does not tell whether a thread sleeps");
    return strstr(text, ") S ") != NULL;
}

bool falls_asleep(struct actor *a)
{
    await(&a->entered, true);
    for (int seen = 0; seen < 3 && !a->returned; nap(200 * US))
        seen = asleep(a->tid) ? seen + 1 : 0;
    return !a->returned;
}

bool blocks(struct actor *a)
{
    if (falls_asleep(a))
        nap(15 * MS);
    return falls_asleep(a);
}

long sleeps_of(const struct actor *a)
{
    char path[64];

    snprintf(path, sizeof path, "/proc/self/task/%d/status", (int)a->tid);
    return proc_number(path, "\nvoluntary_ctxt_switches:");
}

static int job_exit(struct actor *a)
{
    pthread_exit(a);
}

void dismiss(struct actor *a)
{
    begin_job(a, job_exit, NULL);
    join(a->thread);
    a->running = false;
}

void count_signal(int number)
{
    (void)number, signals_seen++;
}

void interrupt(struct actor *a)
{
    int before = signals_seen;
    OK(pthread_kill(a->thread, SIGUSR1));
    await(&signals_seen, before + 1);
}

void interrupt_quietly(struct actor *a)
{
    on_signal(SIGUSR1, count_signal);
    interrupt(a);
}

static atomic_int suspended, resumptions;

static void wait_to_be_resumed(int number)
{
    int before = resumptions;

    suspended++;
    count_signal(number);
    while (resumptions == before)
        nap(200 * US);
    suspended--;
}

void suspend(struct actor *a)
{
    on_signal(SIGUSR1, wait_to_be_resumed);
    interrupt(a);
}

void resume_all(void)
{
    resumptions++;
    while (suspended)
        nap(200 * US);
}

pid_t fork_child(void)
{
    pid_t child = fork();

    CHECK(child >= 0);
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        memset(actors, 0, sizeof actors);
    }
    return child;
}
