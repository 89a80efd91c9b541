/* Takes the steps that its arguments name, one after another, and then hangs.
 *
 * A step is THREAD:CALL:LOCK. A thread starts when it is first named. If ":sleeps" follows, the
 * next step comes once the call sleeps, and with ":stays" once it does so without a timer.
 */
#include "hang.h"

#include <abortrw.h>
#include <err.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_THREADS = 64, STACK_SIZE = 256 * 1024, READS_TO_WARM = 300, TABLE_LOCKS = 20 };

pthread_rwlock_t config_lock, cache_lock, index_lock, shared_lock, table[TABLE_LOCKS];
pthread_rwlock_t fair_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static struct actor {
    const char *name, *call;
    pthread_rwlock_t *lock;
    pthread_t thread;
    _Atomic pid_t calling;
    sem_t go, done;
} actors[MOST_THREADS];

static _Thread_local sigjmp_buf way_out;

static bool is(const char *word, const char *other)
{
    return word && strcmp(word, other) == 0;
}

static pthread_rwlock_t *lock_named(const char *name)
{
    return is(name, "config")   ? &config_lock
           : is(name, "cache")  ? &cache_lock
           : is(name, "index")  ? &index_lock
           : is(name, "fair")   ? &fair_lock
           : is(name, "shared") ? &shared_lock
                                : &table[1];
}

static int warm(pthread_rwlock_t *lock)
{
    int error = 0;
    for (int i = 0; i < READS_TO_WARM; i++)
        error |= pthread_rwlock_rdlock(lock) | pthread_rwlock_unlock(lock);
    return error;
}

static int read_table(void)
{
    int error = 0;
    for (int i = 0; i < TABLE_LOCKS; i++)
        error |= pthread_rwlock_rdlock(&table[i]);
    return error;
}

static int make_call(const char *call, pthread_rwlock_t *lock)
{
    const struct timespec late = {.tv_sec = time(NULL) + 3600};
    abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
    return is(call, "rd")        ? pthread_rwlock_rdlock(lock)
           : is(call, "wr")      ? pthread_rwlock_wrlock(lock)
           : is(call, "timedrd") ? pthread_rwlock_timedrdlock(lock, &late)
           : is(call, "timedwr") ? pthread_rwlock_timedwrlock(lock, &late)
           : is(call, "clockrd") ? pthread_rwlock_clockrdlock(lock, CLOCK_REALTIME, &late)
           : is(call, "clockwr") ? pthread_rwlock_clockwrlock(lock, CLOCK_REALTIME, &late)
           : is(call, "tokenrd") ? abortrw_rdlock(lock, &token, CLOCK_REALTIME, NULL)
           : is(call, "tokenwr") ? abortrw_wrlock(lock, &token, CLOCK_REALTIME, NULL)
           : is(call, "up")      ? abortrw_uplock(lock, NULL, CLOCK_REALTIME, NULL)
           : is(call, "upgrade") ? abortrw_upgrade(lock, NULL, CLOCK_REALTIME, NULL)
           : is(call, "down")    ? abortrw_downgrade(lock)
           : is(call, "downup")  ? abortrw_downgrade_to_uplock(lock)
           : is(call, "unlock")  ? pthread_rwlock_unlock(lock)
           : is(call, "warm")    ? warm(lock)
           : is(call, "rdall")   ? read_table()
                                 : -1;
}

static void jump_out(int number)
{
    siglongjmp(way_out, number);
}

static void *act(void *argument)
{
    struct actor *actor = argument;
    pthread_setname_np(pthread_self(), actor->name);
    if (sigsetjmp(way_out, true))
        sem_post(&actor->done);
    for (;;) {
        while (sem_wait(&actor->go))
            continue;
        if (is(actor->call, "exit"))
            return NULL;
        actor->calling = gettid();
        if (make_call(actor->call, actor->lock))
            errx(1, "%s failed in %s", actor->call, actor->name);
        sem_post(&actor->done);
    }
}

static struct actor *actor_named(const char *name)
{
    struct actor *actor = actors;
    while (actor->name && !is(actor->name, name))
        actor++;
    if (actor->name)
        return actor;
    actor->name = name;
    pthread_attr_t attributes;
    if (sem_init(&actor->go, 0, 0) || sem_init(&actor->done, 0, 0) ||
        pthread_attr_init(&attributes) || pthread_attr_setstacksize(&attributes, STACK_SIZE) ||
        pthread_create(&actor->thread, &attributes, act, actor))
        errx(1, "cannot start %s", name);
    return actor;
}

static void take_step(char *step)
{
    struct actor *actor = actor_named(strsep(&step, ":"));
    actor->call = strsep(&step, ":");
    actor->lock = lock_named(strsep(&step, ":"));
    actor->calling = 0;
    if (is(actor->call, "jump"))
        pthread_kill(actor->thread, SIGURG);
    else
        sem_post(&actor->go);

    if (is(actor->call, "exit")) {
        pthread_join(actor->thread, NULL);
    } else if (step) {
        while (!actor->calling)
            usleep(1000);
        await_sleep(actor->calling, is(step, "stays"));
    } else {
        while (sem_wait(&actor->done))
            continue;
    }
}

int main(int argc, char **argv)
{
    pthread_rwlockattr_t shared;
    pthread_rwlockattr_init(&shared);
    pthread_rwlockattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(&shared_lock, &shared);
    signal(SIGURG, jump_out); /* one at which gdb does not stop */
    for (int i = 1; i < argc; i++)
        take_step(argv[i]);
    hang();
}
