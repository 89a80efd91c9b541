/* Scenarios with known numbers of calls. stats.tap has the numbers too. */
#include "subject.h"

#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static pthread_rwlock_t busy_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_rwlock_t refusing_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_rwlock_t fair_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static pthread_rwlock_t initialized_lock;
static struct {
    char before[64];
    pthread_rwlock_t lock;
} table;

static const struct timespec long_ago = {0}, far_off = {.tv_sec = 1L << 40};

static void unlock_after(int result, pthread_rwlock_t *lock)
{
    REQUIRE(result == 0 && pthread_rwlock_unlock(lock) == 0);
}

static void *use_every_blocking_call(void *lock)
{
    for (int i = 0; i < 1000; i++) {
        read_times(lock, 8);
        unlock_after(pthread_rwlock_timedrdlock(lock, &far_off), lock);
        unlock_after(pthread_rwlock_clockrdlock(lock, CLOCK_MONOTONIC, &far_off), lock);
        write_times(lock, 1);
        unlock_after(pthread_rwlock_timedwrlock(lock, &far_off), lock);
        unlock_after(pthread_rwlock_clockwrlock(lock, CLOCK_MONOTONIC, &far_off), lock);
    }
    return NULL;
}

static void *be_refused(void *lock)
{
    REQUIRE(pthread_rwlock_tryrdlock(lock) == EBUSY && pthread_rwlock_trywrlock(lock) == EBUSY);
    REQUIRE(pthread_rwlock_timedrdlock(lock, &long_ago) == ETIMEDOUT);
    REQUIRE(pthread_rwlock_timedwrlock(lock, &long_ago) == ETIMEDOUT);
    REQUIRE(pthread_rwlock_timedwrlock(lock, &(struct timespec){.tv_nsec = -1}) == EINVAL);
    return NULL;
}

/* One read, one write, and two waits that time out. */
static void refuse(pthread_rwlock_t *lock)
{
    unlock_after(pthread_rwlock_tryrdlock(lock), lock);
    REQUIRE(pthread_rwlock_trywrlock(lock) == 0);
    REQUIRE(pthread_rwlock_rdlock(lock) == EDEADLK);
    join(spawn(be_refused, lock));
    unlock_after(0, lock);
}

static OWN_FRAME pthread_rwlock_t *wrapper(void)
{
    pthread_rwlock_t *lock = malloc(sizeof *lock);
    REQUIRE(lock && pthread_rwlock_init(lock, NULL) == 0);
    return lock;
}

static OWN_FRAME void make_apple(void)
{
    pthread_rwlock_t *lock = wrapper();
    read_times(lock, 1);
    free(lock);
}

static OWN_FRAME void make_pear(void)
{
    pthread_rwlock_t *lock = wrapper();
    write_times(lock, 1);
    free(lock);
}

static void use_process_shared_lock(void)
{
    pthread_rwlock_t lock;
    pthread_rwlockattr_t shared;
    pthread_rwlockattr_init(&shared);
    pthread_rwlockattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    REQUIRE(pthread_rwlock_init(&lock, &shared) == 0);
    read_times(&lock, 10);
    refuse(&lock);
}

void known_calls(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        threads[i] = spawn(use_every_blocking_call, &busy_lock);
    for (int i = 0; i < 4; i++)
        join(threads[i]);
    refuse(&refusing_lock);
    read_times(&fair_lock, 7);
    read_times(&table.lock, 9);
    for (int i = 0; i < 3; i++) {
        REQUIRE(pthread_rwlock_init(&initialized_lock, NULL) == 0);
        write_times(&initialized_lock, 2);
    }
    for (volatile int i = 0; i < 3000; i++)
        make_apple();
    for (volatile int i = 0; i < 50; i++)
        make_pear();
    use_process_shared_lock();
}

void known_calls_then_sigkill(void)
{
    known_calls();
    raise(SIGKILL);
}

/* More threads at once than there are records, and more of their rows than there are tallies. */
enum { CROWD = 3200, CROWDED_LOCKS = 6 };
static pthread_rwlock_t crowded_locks[CROWDED_LOCKS];

static void *read_in_crowd(void *barrier)
{
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < CROWDED_LOCKS; i++)
            read_times(&crowded_locks[i], 50);
        pthread_barrier_wait(barrier);
    }
    return NULL;
}

void crowd(void)
{
    static pthread_t threads[CROWD];
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, CROWD);
    for (int i = 0; i < CROWD; i++)
        threads[i] = spawn(read_in_crowd, &barrier);
    for (int i = 0; i < CROWD; i++)
        join(threads[i]);
}

/* A parent, a fork and a fork that runs no handlers count at once. Then an exec does. */
void family(void)
{
    enum { EACH = 3000000 };
    read_times(&busy_lock, 1);
    if (arguments[0])
        return;
    pid_t forked = fork();
    pid_t cloned = forked ? (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) : 0;
    read_times(&busy_lock, EACH);
    if (!cloned)
        _exit(0);
    reap(forked);
    reap(cloned);
    REQUIRE(chdir("/") == 0);
    execl("/proc/self/exe", "subject", "family", "executed", (char *)NULL);
    REQUIRE(!"exec");
}

/* Each path down is another place: 5^5 of them. */
static OWN_FRAME void branch_out(int depth) /* NOLINT(misc-no-recursion) */
{
    static volatile int calls;
    if (depth == 0) {
        pthread_rwlock_t lock;
        REQUIRE(pthread_rwlock_init(&lock, NULL) == 0);
        write_times(&lock, 1);
        return;
    }
    branch_out(depth - 1);
    branch_out(depth - 1);
    branch_out(depth - 1);
    branch_out(depth - 1);
    branch_out(depth - 1);
    calls++;
}

void many_places(void)
{
    static pthread_rwlock_t stripes[3000];
    for (int i = 0; i < 3000; i++)
        read_times(&stripes[i], 1);
    make_apple();
    branch_out(5);
}

/* Each argument is a plugin, which is likely to be loaded where the last one was. */
void plugins(void)
{
    for (int i = 0; arguments[i]; i++) {
        void *plugin = dlopen(arguments[i], RTLD_NOW);
        REQUIRE(plugin);
        void (*use)(int) = (void (*)(int))dlsym(plugin, "plugin_use");
        REQUIRE(use);
        use(i + 1);
        REQUIRE(dlclose(plugin) == 0);
    }
}

void many_places_on_full_disk(void)
{
    static const char zeros[4096];
    FILE *filler = fopen(arguments[0], "w");
    REQUIRE(filler);
    while (write(fileno(filler), zeros, sizeof zeros) > 0)
        continue;
    fclose(filler);
    many_places();
}
