/* subject right|wrong [SCENARIO]: names each scenario on stderr, among the checker's reports. */
#include "subject.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void give_up(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
    _exit(1);
}

static struct timespec in(clockid_t clock, long milliseconds)
{
    struct timespec time;
    clock_gettime(clock, &time);
    time.tv_nsec += milliseconds * 1000000;
    time.tv_sec += time.tv_nsec / 1000000000;
    time.tv_nsec %= 1000000000;
    return time;
}

int ask(pthread_rwlock_t *lock, bool write, enum way way, long milliseconds)
{
    struct timespec end = in(way == BY_TIMED ? CLOCK_REALTIME : CLOCK_MONOTONIC, milliseconds);
    abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
    switch (way) {
    case BY_BLOCKING:
        return (write ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(lock);
    case BY_TRYING:
        return (write ? pthread_rwlock_trywrlock : pthread_rwlock_tryrdlock)(lock);
    case BY_TIMED:
        return (write ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(lock, &end);
    case BY_CLOCK:
        return (write ? pthread_rwlock_clockwrlock
                      : pthread_rwlock_clockrdlock)(lock, CLOCK_MONOTONIC, &end);
    default:
        return (write ? abortrw_wrlock : abortrw_rdlock)(lock, &token, CLOCK_MONOTONIC, NULL);
    }
}

void take(pthread_rwlock_t *lock, bool write, enum way way)
{
    for (int error; (error = ask(lock, write, way, 1000)); usleep(100))
        REQUIRE(error == EBUSY || error == ETIMEDOUT);
}

void init_shared(pthread_rwlock_t *lock)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    REQUIRE(pthread_rwlock_init(lock, &attributes) == 0);
}

void warm(pthread_rwlock_t *lock)
{
    for (int i = 0; i < 500; i++) {
        pthread_rwlock_rdlock(lock);
        pthread_rwlock_unlock(lock);
    }
}

pthread_t start(void *(*work)(void *), void *argument)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, work, argument) == 0);
    return thread;
}

void join(pthread_t thread)
{
    REQUIRE(pthread_join(thread, NULL) == 0);
}

/* Relaxed for ThreadSanitizer, and changed only by operations that Valgrind counts as reads. */
static _Atomic int steps;

void next_step(void)
{
    atomic_fetch_add_explicit(&steps, 1, memory_order_relaxed);
}

void await_step(int step)
{
    while (atomic_load_explicit(&steps, memory_order_relaxed) < step)
        usleep(200);
}

static pthread_rwlock_t held_from_the_start = PTHREAD_RWLOCK_INITIALIZER;

static void lock_before_constructors(void)
{
    pthread_rwlock_wrlock(&held_from_the_start);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const first)(void) = lock_before_constructors;

/* All of the list, or the one with this name. */
static void run(const struct scenario *scenario, const char *name)
{
    for (; scenario->name; scenario++)
        if (!name || strcmp(name, scenario->name) == 0) {
            fprintf(stderr, "scenario %s\n", scenario->name);
            atomic_fetch_and_explicit(&steps, 0, memory_order_relaxed);
            scenario->run();
        }
}

int main(int argc, char **argv)
{
    alarm(120); /* a hang is to fail, and not to stop the suite */
    REQUIRE(argc > 1 && abortrw_active && abortrw_active());
    bool can_upgrade = abortrw_downgrade(&held_from_the_start) != ENOTSUP;
    pthread_rwlock_unlock(&held_from_the_start);
    bool right = strcmp(argv[1], "right") == 0;
    run(right ? right_scenarios : wrong_scenarios, argv[2]);
    if (can_upgrade)
        run(right ? right_upgrades : wrong_upgrades, argv[2]);
    fputs("scenario end\n", stderr);
    return 0;
}
