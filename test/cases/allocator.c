/* The library never calls malloc, so malloc may call it.
 * This file gives the whole suite its allocator: glibc's, watched or locked when a case asks. */
#include "../harness/harness.h"

#include <malloc.h>

static atomic_int allocator_watched, allocator_locks, allocations_in_calls;

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

static void enter_allocator(void)
{
    static pthread_rwlock_t heap_lock;

    if (allocator_watched && calls_in_progress) {
        allocations_in_calls++;
    } else if (allocator_locks) {
        OK(visit(RD, &heap_lock));
        OK(visit(WR, &heap_lock));
    }
}

void *malloc(size_t size)
{
    enter_allocator();
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    enter_allocator();
    return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
    enter_allocator();
    return __libc_realloc(old, size);
}

void *memalign(size_t align, size_t size)
{
    enter_allocator();
    return __libc_memalign(align, size);
}

void *aligned_alloc(size_t align, size_t size)
{
    return memalign(align, size);
}

int posix_memalign(void **memory, size_t align, size_t size)
{
    *memory = memalign(align, size);
    return *memory ? 0 : ENOMEM;
}

void free(void *memory)
{
    enter_allocator();
    __libc_free(memory);
}

TEST(lock_calls_never_allocate, EXTREMES | BOTH)
{
    static pthread_rwlock_t locks[1000];

    allocator_watched = true;
    init(&lock);
    exercise(&lock);
    warm_up(&lock);
    join(spawn(read_briefly, &lock));
    for (int i = 0; i < COUNT(locks); i++)
        OK(call(RD, &locks[i]));
    for (int i = 0; i < COUNT(locks); i++)
        OK(call(UNLOCK, &locks[i]));
    OK(call(DESTROY, &lock));
    CHECK(allocations_in_calls == 0);
}

static void *allocate_often(void *unused)
{
    for (int i = 0; i < 2000; i++) {
        void *volatile block = malloc(100);
        free(block);
    }
    return unused;
}

/* The first lock call of the process, and of each thread, comes from malloc. */
TEST(malloc_may_take_locks, DEFAULT | COLD)
{
    pthread_t threads[4];

    allocator_locks = true;
    for (int i = 0; i < COUNT(threads); i++)
        threads[i] = spawn(allocate_often, NULL);
    for (int i = 0; i < COUNT(threads); i++)
        join(threads[i]);
}
