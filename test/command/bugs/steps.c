/* Make the calls that the arguments spell, one after the other. Each call has ended, or sleeps,
 * before the next begins. One that fails prints its name and its error.
 *
 * An argument is a thread from 1 to 4, a call and a lock, as in "1 uplock a". After that comes
 * the name for "name", or a count for the loops in take_step. Calls that begin with "timed" give up
 * after a while. A step waits for its thread's last call to end. Locks a and b are variables, f is
 * one that the program made fair, and p is process-shared. x, y and z are initialized by one line,
 * and u and v never are.
 *
 * "pause" lets a while pass, "stuck" is as in stage.h, and "die" ends the program at once. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"
#include "weak_calls.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>

static pthread_rwlock_t apples = PTHREAD_RWLOCK_INITIALIZER, berries = PTHREAD_RWLOCK_INITIALIZER,
                        figs = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP, shared, *heap;

static struct actor {
    sem_t has_step;
    const char *_Atomic step; /* NULL once it has begun */
    char path[sizeof newest_thread];
} actors[4];

static pthread_rwlock_t *lock_named(char letter)
{
    static const char letters[] = "abfpxyzuv";
    pthread_rwlock_t *fixed[] = {&apples, &berries, &figs, &shared};
    long index = strchr(letters, letter) - letters;
    return index < 4 ? fixed[index] : &heap[index - 4];
}

static struct timespec in_a_while(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long ns = now.tv_nsec + A_WHILE_US * 1000L;
    return (struct timespec){now.tv_sec + ns / 1000000000, ns % 1000000000};
}

#define CALL(name, expression)                                                                     \
    if (strcmp(call, name) == 0)                                                                   \
    return expression

static int make_call(const char *call, pthread_rwlock_t *lock, const char *rest)
{
    struct timespec end = in_a_while();
    abortrw_token_t aborted = ABORTRW_TOKEN_INITIALIZER;
    abortrw_abort(&aborted);
    CALL("read", pthread_rwlock_rdlock(lock));             // reads
    CALL("write", pthread_rwlock_wrlock(lock));            // writes
    CALL("uplock", abortrw_uplock(lock, NULL, 0, NULL));   // uplocks
    CALL("upgrade", abortrw_upgrade(lock, NULL, 0, NULL)); // upgrades
    CALL("downgrade", abortrw_downgrade(lock));            // downgrades
    CALL("to_uplock", abortrw_downgrade_to_uplock(lock));  // becomes upgradable
    CALL("unlock", pthread_rwlock_unlock(lock));           // unlocks
    CALL("upunlock", abortrw_upunlock(lock));              // upunlocks
    CALL("destroy", pthread_rwlock_destroy(lock));         // destroys
    CALL("init", pthread_rwlock_init(lock, NULL));         // initializes
    CALL("name", abortrw_set_name(lock, rest));            // names
    CALL("name_null", abortrw_set_name(lock, NULL));
    CALL("tryuplock", abortrw_tryuplock(lock));
    CALL("tryupgrade", abortrw_tryupgrade(lock));
    CALL("first_read", abortrw_first_try(lock, ABORTRW_READ));
    CALL("first_write", abortrw_first_try(lock, ABORTRW_WRITE));
    CALL("first_uplock", abortrw_first_try(lock, ABORTRW_UPLOCK));
    CALL("first_upgrade", abortrw_first_try(lock, ABORTRW_UPGRADE));
    CALL("timedwrite", abortrw_wrlock(lock, NULL, CLOCK_MONOTONIC, &end));
    CALL("timeduplock", abortrw_uplock(lock, NULL, CLOCK_MONOTONIC, &end));
    CALL("timedupgrade", abortrw_upgrade(lock, NULL, CLOCK_MONOTONIC, &end)); // gives up
    CALL("abortedupgrade", abortrw_upgrade(lock, &aborted, 0, NULL));
    abort();
}

/* Every conversion once, with the holds that it takes. */
static void convert(pthread_rwlock_t *lock)
{
    static const char *const calls[] = {"uplock",  "upgrade",   "to_uplock", "read",   "unlock",
                                        "upgrade", "downgrade", "unlock",    "uplock", "upunlock"};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        MUST(make_call(calls[i], lock, "") == 0);
}

/* Locks with names of their own, each of which is written once. */
static void name_many(long count)
{
    pthread_rwlock_t *locks = calloc((size_t)count, sizeof *locks);
    for (long i = 0; i < count; i++) {
        char name[32];
        snprintf(name, sizeof name, "shard %ld", i);
        MUST(abortrw_set_name(&locks[i], name) == 0);
        MUST(pthread_rwlock_wrlock(&locks[i]) == 0); // writes a shard
        MUST(pthread_rwlock_unlock(&locks[i]) == 0);
    }
    free(locks);
}

/* Locks with one name, or with none if that is NULL, each of which is read once. */
static void use_many(long count, const char *name)
{
    pthread_rwlock_t *locks = calloc((size_t)count, sizeof *locks);
    for (long i = 0; name && i < count; i++)
        MUST(abortrw_set_name(&locks[i], name) == 0);
    for (long i = 0; i < count; i++)
        MUST(pthread_rwlock_rdlock(&locks[i]) == 0 && pthread_rwlock_unlock(&locks[i]) == 0);
    free(locks);
}

static void take_step(const char *step)
{
    char call[16], letter;
    int length;
    MUST(sscanf(step + 1, "%15s %c%n", call, &letter, &length) == 2);
    const char *rest = step + 1 + length + (step[1 + length] == ' ');
    long count = strtol(rest, NULL, 10);
    int result = 0;
    if (strcmp(call, "name_many") == 0)
        name_many(count);
    else if (strcmp(call, "use_many") == 0)
        use_many(count, NULL);
    else if (strcmp(call, "use_many_named") == 0)
        use_many(count, "many");
    else if (strcmp(call, "convert") == 0)
        while (count--)
            convert(lock_named(letter));
    else if (strcmp(call, "unlock_wrongly") == 0)
        while (count--)
            MUST(make_call("uplock", lock_named(letter), "") == 0 &&
                 make_call("unlock", lock_named(letter), "") == EPERM &&
                 make_call("upunlock", lock_named(letter), "") == 0);
    else
        result = make_call(call, lock_named(letter), rest);
    const char *error = result == EPERM       ? "EPERM"
                        : result == EBUSY     ? "EBUSY"
                        : result == EINVAL    ? "EINVAL"
                        : result == ENOTSUP   ? "ENOTSUP"
                        : result == EDEADLK   ? "EDEADLK"
                        : result == ETIMEDOUT ? "ETIMEDOUT"
                        : result == ECANCELED ? "ECANCELED"
                                              : "another error";
    if (result)
        dprintf(STDOUT_FILENO, "%s:%s\n", call, error);
}

static void *act(void *argument)
{
    struct actor *actor = argument;
    enter_as((char[]){'t', (char)('1' + (actor - actors)), '\0'});
    while (sem_wait(&actor->has_step) == 0)
        take_step(atomic_exchange(&actor->step, NULL));
    return NULL;
}

/* A thread that a call has woken is awake when that call returns, so all have got as far as they
 * can after two rounds. */
static void direct(const char *step)
{
    struct actor *actor = &actors[step[0] - '1'];
    actor->step = step;
    sem_post(&actor->has_step);
    while (actor->step)
        usleep(200);
    for (int i = 0; i < 8; i++)
        await_sleep(actors[(actor - actors + i) % 4].path);
}

int main(int argc, char **argv)
{
    pthread_rwlockattr_t sharing;
    pthread_rwlockattr_init(&sharing);
    pthread_rwlockattr_setpshared(&sharing, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(&shared, &sharing);
    heap = calloc(5, sizeof *heap);
    for (int i = 0; i < 3; i++)
        pthread_rwlock_init(&heap[i], NULL); // makes three
    for (struct actor *actor = actors; actor < actors + 4; actor++) {
        sem_init(&actor->has_step, 0, 0);
        start(act, actor);
        memcpy(actor->path, newest_thread, sizeof actor->path);
    }
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], "pause") == 0)
            usleep(A_WHILE_US);
        else if (strcmp(argv[i], "stuck") == 0)
            stuck(), pause();
        else if (strcmp(argv[i], "die") == 0)
            kill(getpid(), SIGKILL);
        else
            direct(argv[i]);
    return 0;
}
