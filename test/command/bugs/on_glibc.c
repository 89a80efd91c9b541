/* Scenarios for the policy "glibc". Built with -DMODULE, it is a module that reads locks. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <abortrw.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef MODULE

pthread_rwlock_t early;

/* If the program is linked with the module, this runs before a preloaded library's constructor. */
__attribute__((constructor)) static void read_early(void)
{
    pthread_rwlock_rdlock(&early);
}

static void *lock_early(void *unused)
{
    pthread_rwlock_rdlock(&early);
    return unused;
}

/* Whoever opens this module holds the dynamic linker's lock meanwhile. */
__attribute__((constructor(101))) static void wait_for_first_call(void)
{
    pthread_t thread;
    if (getenv("OPENED") && pthread_create(&thread, NULL, lock_early, NULL) == 0)
        pthread_join(thread, NULL);
}

int read_in_module(pthread_rwlock_t *lock);
int read_in_module(pthread_rwlock_t *lock)
{
    return pthread_rwlock_rdlock(lock);
}

#else

#pragma weak abortrw_init
#pragma weak abortrw_rdlock
#pragma weak abortrw_wrlock
#pragma weak abortrw_abort

#define EXPECT(condition) ((condition) ? (void)0 : (printf("not %s\n", #condition), exit(1)))

extern pthread_rwlock_t early;
static pthread_rwlock_t table, earliest;
static abortrw_token_t token;

/* This runs before even libc's constructor. */
static void read_earliest(void)
{
    setenv("UNRELATED", "1", 1);
    pthread_rwlock_rdlock(&earliest);
}

__attribute__((used, section(".preinit_array"))) static void (*const first)(void) = read_earliest;

static void show(const pthread_rwlock_t *lock, int result)
{
    for (size_t i = 0; i < sizeof *lock; i++)
        printf("%02x", ((const unsigned char *)lock)[i]);
    printf(" %d\n", result);
}

/* A write hold has the thread's id in it, so it is shown only once it has ended. */
static void show_use(pthread_rwlock_t *lock)
{
    struct timespec past = {0};
    for (int i = 0; i < 2000; i++)
        EXPECT(pthread_rwlock_rdlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
    show(lock, pthread_rwlock_rdlock(lock));
    show(lock, pthread_rwlock_tryrdlock(lock));
    show(lock, pthread_rwlock_clockrdlock(lock, CLOCK_MONOTONIC, &past));
    show(lock, pthread_rwlock_trywrlock(lock));
    show(lock, pthread_rwlock_timedwrlock(lock, &past));
    for (int i = 0; i < 3; i++)
        show(lock, pthread_rwlock_unlock(lock));
    EXPECT(pthread_rwlock_wrlock(lock) == 0 && pthread_rwlock_rdlock(lock) == EDEADLK);
    show(lock, pthread_rwlock_unlock(lock));
    show(lock, pthread_rwlock_destroy(lock));
}

/* The offset 60 would split one of our words. */
static void bytes(void)
{
    static _Alignas(64) char room[128];
    show(&earliest, 0);
    show(&early, 0);
    show(&early, pthread_rwlock_unlock(&early));
    show_use(&table);
    for (int offset = 0; offset < 64; offset += 60) {
        pthread_rwlock_t *lock = (pthread_rwlock_t *)(room + offset);
        pthread_rwlockattr_t kind;
        pthread_rwlockattr_init(&kind);
        pthread_rwlockattr_setkind_np(&kind, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
        show(lock, pthread_rwlock_init(lock, &kind));
        show_use(lock);
    }
}

static void deep_binding(void)
{
    int (*read_in_module)(pthread_rwlock_t *);
    void *module = dlopen("./deep.so", RTLD_NOW | RTLD_DEEPBIND);
    EXPECT(module);
    *(void **)&read_in_module = dlsym(module, "read_in_module");
    for (int i = 0; i < 1000; i++)
        EXPECT(pthread_rwlock_rdlock(&table) == 0 && pthread_rwlock_unlock(&table) == 0);
    EXPECT(read_in_module(&table) == 0 && pthread_rwlock_trywrlock(&table) == EBUSY);
}

static void *abort_soon(void *unused)
{
    usleep(30000);
    abortrw_abort(&token);
    return unused;
}

static void tokens(void)
{
    struct timespec start, deadline, end;
    EXPECT(abortrw_init(&table, ABORTRW_POLICY_FAIR) == 0);
    EXPECT(memcmp(table.__size, (char[sizeof table]){0}, sizeof table) == 0);
    EXPECT(abortrw_rdlock(&table, &token, CLOCK_MONOTONIC, NULL) == 0);

    clock_gettime(CLOCK_MONOTONIC, &start);
    long deadline_ns = start.tv_nsec + 35000000;
    deadline = (struct timespec){start.tv_sec + deadline_ns / 1000000000, deadline_ns % 1000000000};
    EXPECT(abortrw_wrlock(&table, &token, CLOCK_MONOTONIC, &deadline) == ETIMEDOUT);
    clock_gettime(CLOCK_MONOTONIC, &end);
    EXPECT((end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec >= deadline_ns);

    pthread_t thread;
    pthread_create(&thread, NULL, abort_soon, NULL);
    EXPECT(abortrw_wrlock(&table, &token, CLOCK_MONOTONIC, NULL) == ECANCELED);
    pthread_join(thread, NULL);
    EXPECT(pthread_rwlock_unlock(&table) == 0);
    EXPECT(abortrw_rdlock(&table, &token, CLOCK_MONOTONIC, NULL) == ECANCELED);
    EXPECT(pthread_rwlock_trywrlock(&table) == 0);
}

static void use(pthread_rwlock_t *lock)
{
    EXPECT(pthread_rwlock_wrlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
}

static void nest(pthread_rwlock_t *outer, pthread_rwlock_t *inner)
{
    pthread_rwlock_wrlock(outer);
    use(inner);
    pthread_rwlock_unlock(outer);
}

/* Two locks end as C++ ends them, without a call, and the next two lie the other way round. */
static void swapped(void)
{
    pthread_rwlock_t *pair = calloc(2, sizeof *pair);
    nest(&pair[0], &pair[1]);
    memset(pair, 0, 2 * sizeof *pair);
    nest(&pair[1], &pair[0]);
    free(pair);
}

/* More locks than the table of labels holds, while one stays held and is read again. */
static void heap(void)
{
    enum { MANY = 400000 };
    pthread_rwlock_t *few = calloc(2, sizeof *few), *many = calloc(MANY, sizeof *many);
    pthread_rwlock_init(&few[0], NULL); // made
    use(&few[0]);
    pthread_rwlock_destroy(&few[0]);
    use(&few[0]); // recycled
    pthread_rwlock_rdlock(&few[1]);
    for (int i = 0; i < MANY; i++)
        use(&many[i]);
    pthread_rwlock_rdlock(&few[1]);
    pthread_rwlock_unlock(&few[1]);
    pthread_rwlock_unlock(&few[1]);
    free(few);
    free(many);
}

int main(int count, char **arguments)
{
#define SCENARIO(name)                                                                             \
    if (count > 1 && strcmp(arguments[1], #name) == 0)                                             \
    return name(), 0
    SCENARIO(bytes);
    SCENARIO(deep_binding);
    SCENARIO(tokens);
    SCENARIO(swapped);
    SCENARIO(heap);
    return 2;
}

#endif
