/* Scenarios in which threads wait. */
#include "subject.h"

#include <abortrw.h>
#include <dlfcn.h>
#include <errno.h>
#include <semaphore.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BEYOND_STARVATION_US = 150000 };

static pthread_rwlock_t wanted_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_rwlock_t written_lock = PTHREAD_RWLOCK_INITIALIZER;

struct actor {
    const char *name;
    int (*call)(pthread_rwlock_t *);
    pthread_rwlock_t *lock;
    enum { RELEASES, HOLDS_NOTHING, STAYS, EXITS } afterwards;
    _Atomic pid_t tid;
    pthread_t thread;
};

static void *act(void *argument)
{
    struct actor *actor = argument;
    pthread_setname_np(pthread_self(), actor->name);
    actor->tid = gettid();
    REQUIRE(actor->call(actor->lock) == 0);
    if (actor->afterwards == RELEASES)
        pthread_rwlock_unlock(actor->lock);
    while (actor->afterwards == STAYS)
        pause();
    return NULL;
}

static bool sleeps(pid_t tid)
{
    char path[64], status[256] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", tid);
    FILE *file = fopen(path, "r");
    REQUIRE(file && fgets(status, sizeof status, file));
    fclose(file);
    return strstr(status, ") S ");
}

/* Returns when the actor has exited, if that is its part, and else when it sleeps. */
static void start(struct actor *actor)
{
    actor->thread = spawn(act, actor);
    if (actor->afterwards == EXITS)
        join(actor->thread);
    while (actor->afterwards != EXITS && !(actor->tid && sleeps(actor->tid)))
        usleep(1000);
}

static void *read_once(void *lock)
{
    read_times(lock, 1);
    return NULL;
}

static void keep_writer_waiting(bool pass_it)
{
    struct actor writer = {.name = "writer", .call = pthread_rwlock_wrlock, .lock = &wanted_lock};
    REQUIRE(pthread_rwlock_rdlock(&wanted_lock) == 0);
    start(&writer);
    usleep(BEYOND_STARVATION_US);
    if (pass_it) /* under the fair policy, this needs the writer to step back */
        join(spawn(read_once, &wanted_lock));
    pthread_rwlock_unlock(&wanted_lock);
    join(writer.thread);
}

void passed_writer(void)
{
    keep_writer_waiting(true);
}

void patient_writer(void)
{
    keep_writer_waiting(false);
}

static int write_in_short_attempts(pthread_rwlock_t *lock)
{
    for (;;) {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_nsec += 50000000;
        deadline.tv_sec += deadline.tv_nsec / 1000000000;
        deadline.tv_nsec %= 1000000000;
        int result = pthread_rwlock_timedwrlock(lock, &deadline);
        if (result != ETIMEDOUT)
            return result;
    }
}

/* Goes on until it is killed. */
void retrying_writer(void)
{
    struct actor writer = {.name = "writer", .call = write_in_short_attempts, .lock = &wanted_lock};
    REQUIRE(pthread_rwlock_rdlock(&wanted_lock) == 0);
    start(&writer);
    for (;; usleep(1000))
        read_times(&wanted_lock, 1);
}

#define PRELOADED(name) ((__typeof__(name) *)dlsym(RTLD_DEFAULT, #name))

static abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;

static int be_aborted(pthread_rwlock_t *lock)
{
    return PRELOADED(abortrw_rdlock)(lock, &token, CLOCK_MONOTONIC, NULL) != ECANCELED;
}

/* One write, one wait that is aborted, and one call that is turned away. */
void aborted_waits(void)
{
    struct actor reader = {
        .name = "reader", .call = be_aborted, .lock = &wanted_lock, .afterwards = HOLDS_NOTHING};
    REQUIRE(PRELOADED(abortrw_init)(&wanted_lock, ABORTRW_POLICY_FAIR) == 0);
    REQUIRE(PRELOADED(abortrw_wrlock)(&wanted_lock, &token, CLOCK_MONOTONIC, NULL) == 0);
    start(&reader);
    PRELOADED(abortrw_abort)(&token);
    join(reader.thread);
    REQUIRE(be_aborted(&wanted_lock) == 0);
}

/* Each of these threads and forks can have the record of the last. */
static void come_and_go(void)
{
    for (int i = 0; i < 50; i++) {
        join(spawn(read_once, &written_lock));
        pid_t child = fork();
        if (child == 0) {
            read_once(&written_lock);
            _exit(0);
        }
        reap(child);
    }
}

/* Prints its process id, then each actor's name and thread id, and goes on until it is killed. */
void stuck(void)
{
    static struct actor actors[] = {
        {"relieved", pthread_rwlock_rdlock, &wanted_lock, STAYS, 0, 0},
        {"deserter", pthread_rwlock_rdlock, &wanted_lock, EXITS, 0, 0},
        {"reader", pthread_rwlock_rdlock, &wanted_lock, STAYS, 0, 0},
        {"odd\033[2Jname", pthread_rwlock_rdlock, &wanted_lock, STAYS, 0, 0},
        {"writer", pthread_rwlock_wrlock, &wanted_lock, STAYS, 0, 0},
        {"owner", pthread_rwlock_wrlock, &written_lock, STAYS, 0, 0},
        {"latecomer", pthread_rwlock_rdlock, &written_lock, STAYS, 0, 0},
    };
    come_and_go();
    printf("process %d\n", getpid());
    for (size_t i = 0; i < sizeof actors / sizeof *actors; i++) {
        start(&actors[i]);
        if (i == 0) /* another thread's hold */
            pthread_rwlock_unlock(&wanted_lock);
        printf("%s %d\n", actors[i].name, actors[i].tid);
    }
    puts("ready");
    fflush(stdout);
    static pthread_rwlock_t lively_lock;
    for (;; usleep(1000))
        read_times(&lively_lock, 1);
}

static pthread_rwlock_t piped_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static sem_t room, holds;
static _Atomic int released;

static void *take_holds(void *unused)
{
    while (sem_wait(&room) == 0 && pthread_rwlock_rdlock(&piped_lock) == 0)
        sem_post(&holds);
    return unused;
}

static void *release_holds(void *unused)
{
    while (sem_wait(&holds) == 0 && usleep(2000) == 0 && pthread_rwlock_unlock(&piped_lock) == 0) {
        released++;
        sem_post(&room);
    }
    return unused;
}

/* One thread takes read holds and another releases them, so that the lock is never free unless the
 * first is held back. */
void writer_beside_pipeline(void)
{
    sem_init(&room, 0, 30);
    sem_init(&holds, 0, 0);
    spawn(take_holds, NULL);
    spawn(release_holds, NULL);
    while (released < 100)
        usleep(1000);
    REQUIRE(pthread_rwlock_timedwrlock(&piped_lock, &(struct timespec){time(NULL) + 60, 0}) == 0);
}
