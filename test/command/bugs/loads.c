/* Programs that use locks in the ways that a report has to tell apart. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"

#include <sys/wait.h>

enum { MANY_CALLS = 1000000, CROWD = 20 };

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER, setup = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t together;

static void read_once(pthread_rwlock_t *lock)
{
    if (pthread_rwlock_rdlock(lock) || pthread_rwlock_unlock(lock)) // reads
        abort();
}

static void write_once(pthread_rwlock_t *lock)
{
    if (pthread_rwlock_wrlock(lock) || pthread_rwlock_unlock(lock)) // writes
        abort();
}

/* No thread ends before all have made their calls. */
static void *read_often(void *lock)
{
    for (int i = 0; i < MANY_CALLS; i++)
        read_once(lock);
    pthread_barrier_wait(&together);
    return NULL;
}

static void *read_stripes(void *unused)
{
    static pthread_rwlock_t stripes[100];
    for (int i = 0; i < MANY_CALLS / 10; i++)
        read_once(&stripes[i % 100]);
    pthread_barrier_wait(&together);
    return unused;
}

static void *write_often(void *lock)
{
    for (int i = 0; i < MANY_CALLS / 5; i++)
        write_once(lock);
    pthread_barrier_wait(&together);
    return NULL;
}

static void in_threads(unsigned count, void *(*body)(void *), void *argument)
{
    pthread_t threads[CROWD];
    pthread_barrier_init(&together, NULL, count);
    for (unsigned i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, body, argument) != 0)
            abort();
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&together);
}

static void *reader(void *lock)
{
    enter_as("reader");
    read_once(lock);
    return NULL;
}

static void *writer(void *lock)
{
    enter_as("writer");
    write_once(lock);
    return NULL;
}

/* One call waits for at least so long. */
static void hold_up(pthread_rwlock_t *lock, unsigned microseconds)
{
    pthread_rwlock_wrlock(lock); // holds up
    pthread_t thread = start(reader, lock);
    usleep(microseconds);
    pthread_rwlock_unlock(lock);
    pthread_join(thread, NULL);
}

/* ---- Scenarios ---- */

static void few(void)
{
    for (int i = 0; i < 9; i++)
        read_once(&table);
}

static void nap(void)
{
    read_once(&table);
    usleep(200000);
}

static void readers(void)
{
    in_threads(3, read_often, &table);
}

static void striped_readers(void)
{
    in_threads(2, read_stripes, NULL);
}

static void writers(void)
{
    in_threads(2, write_often, &table);
}

static void one_reader(void)
{
    write_once(&table);
    in_threads(1, read_often, &table);
}

static void readers_in_turn(void)
{
    for (int i = 0; i < 3; i++)
        in_threads(1, read_often, &table);
}

static void readers_in_forks(void)
{
    pid_t child = fork();
    in_threads(1, read_often, &table);
    if (child > 0)
        waitpid(child, NULL, 0);
}

static void shared_readers(void)
{
    pthread_rwlockattr_t shared;
    pthread_rwlockattr_init(&shared);
    pthread_rwlockattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(&table, &shared);
    in_threads(2, read_often, &table);
}

static void readers_and_a_short_wait(void)
{
    hold_up(&setup, 2000);
    readers();
}

static void few_and_a_long_wait(void)
{
    for (int i = 0; i < 10000; i++)
        read_once(&table);
    hold_up(&setup, 200000);
}

static void uneven_waits(void)
{
    for (int i = 0; i < 9; i++)
        hold_up(&table, 1000);
    hold_up(&table, 310000);
    read_once(&setup);
}

/* Both locks are made on one line, by two instructions: two rows in the file, one in a report. */
static void *use_twins(void *unused)
{
    pthread_rwlock_t twins[2];
    (void)(pthread_rwlock_init(&twins[0], NULL) || pthread_rwlock_init(&twins[1], NULL));
    pthread_rwlock_wrlock(&twins[0]);
    write_once(&twins[1]);
    pthread_rwlock_unlock(&twins[0]);
    pthread_rwlock_wrlock(&twins[1]);
    write_once(&twins[0]);
    pthread_rwlock_unlock(&twins[1]);
    pthread_barrier_wait(&together);
    return unused;
}

static void twins(void)
{
    in_threads(3, use_twins, NULL);
}

static void *keeper(void *lock)
{
    enter_as("keeper");
    pthread_rwlock_rdlock(lock); // keeps
    pause();
    return NULL;
}

static void crowd(void)
{
    for (int i = 0; i < 3; i++)
        start(keeper, &table);
    for (int i = 0; i < CROWD; i++)
        start(writer, &table);
    stuck();
    pause();
}

#define SCENARIO(name)                                                                             \
    {                                                                                              \
#name, name                                                                                \
    }

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {
        SCENARIO(few),
        SCENARIO(nap),
        SCENARIO(readers),
        SCENARIO(striped_readers),
        SCENARIO(writers),
        SCENARIO(one_reader),
        SCENARIO(readers_in_turn),
        SCENARIO(readers_in_forks),
        SCENARIO(shared_readers),
        SCENARIO(readers_and_a_short_wait),
        SCENARIO(few_and_a_long_wait),
        SCENARIO(uneven_waits),
        SCENARIO(twins),
        SCENARIO(crowd),
    };
    for (size_t i = 0; argc > 1 && i < sizeof scenarios / sizeof *scenarios; i++)
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            scenarios[i].run();
            return 0;
        }
    return 2;
}
