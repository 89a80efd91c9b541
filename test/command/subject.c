#include "subject.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

char **arguments;

void fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    _exit(1);
}

void read_times(pthread_rwlock_t *lock, long times)
{
    while (times--)
        REQUIRE(pthread_rwlock_rdlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
}

void write_times(pthread_rwlock_t *lock, long times)
{
    while (times--)
        REQUIRE(pthread_rwlock_wrlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
}

void heat_if_asked(void)
{
    static pthread_rwlock_t heater = PTHREAD_RWLOCK_INITIALIZER;
    read_times(&heater, getenv("HOT") ? 3000 : 0);
}

pthread_t spawn(void *(*body)(void *), void *argument)
{
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 18);
    REQUIRE(pthread_create(&thread, &small, body, argument) == 0);
    pthread_attr_destroy(&small);
    return thread;
}

void join(pthread_t thread)
{
    REQUIRE(pthread_join(thread, NULL) == 0);
}

void reap(pid_t child)
{
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

_Atomic long locks_made;

OWN_FRAME void make_lock(void)
{
    static _Thread_local pthread_rwlock_t lock; /* a stack might lie in static memory */
    errno = EDOM;
    REQUIRE(pthread_rwlock_init(&lock, NULL) == 0);
    write_times(&lock, 1);
    REQUIRE(errno == EDOM);
    locks_made++;
}

static pthread_rwlock_t early_lock = PTHREAD_RWLOCK_INITIALIZER;

static void before_all_constructors(int argc, char **argv, char **environment)
{
    (void)environment;
    pthread_rwlock_t on_stack = PTHREAD_RWLOCK_INITIALIZER;
    if (argc > 1 && strcmp(argv[1], "early") == 0) {
        read_times(&early_lock, 5);
        write_times(&on_stack, 3);
    }
}

__attribute__((used, section(".preinit_array"))) static void (*const preinit)(
    int, char **, char **) = before_all_constructors;

static void early(void)
{
    read_times(&early_lock, 2);
}

int main(int argc, char **argv)
{
#define SCENARIO(name)                                                                             \
    {                                                                                              \
#name, name                                                                                \
    }
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {
        SCENARIO(known_calls),
        SCENARIO(known_calls_then_sigkill),
        SCENARIO(crowd),
        SCENARIO(family),
        SCENARIO(many_places),
        SCENARIO(plugins),
        SCENARIO(early),
        SCENARIO(in_signal_handlers),
        SCENARIO(confined),
        SCENARIO(without_system_calls),
        SCENARIO(inside_unwinder),
        SCENARIO(no_descriptor),
        SCENARIO(passed_writer),
        SCENARIO(patient_writer),
        SCENARIO(retrying_writer),
        SCENARIO(aborted_waits),
        SCENARIO(stuck),
        SCENARIO(shared_mutexes),
        SCENARIO(beside_robust_mutexes),
        SCENARIO(without_imports),
        SCENARIO(through_plugin),
        SCENARIO(loader_locked),
        SCENARIO(half_unloaded),
        SCENARIO(beside_dlclose),
        SCENARIO(damaged_tables),
        SCENARIO(switched_stacks),
        SCENARIO(small_stacks),
        SCENARIO(varying_frames),
        SCENARIO(second_stack),
        SCENARIO(unusual_frames),
        SCENARIO(wrong_tables),
        SCENARIO(generated_code),
        SCENARIO(writer_beside_pipeline),
        SCENARIO(look_alikes),
        SCENARIO(many_places_on_full_disk),
    };
    alarm(120);
    arguments = argv + 2;
    for (size_t i = 0; argc > 1 && i < sizeof scenarios / sizeof *scenarios; i++)
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            heat_if_asked();
            scenarios[i].run();
            return 0;
        }
    fputs("usage: subject SCENARIO [ARGUMENT]...\n", stderr);
    return 2;
}
