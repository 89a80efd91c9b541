/* An allocator that takes a lock, in a program that may lack libdl. The lock must end up free. */
#include <pthread.h>
#include <stdlib.h>

void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");

static pthread_rwlock_t lock;

void *calloc(size_t count, size_t size)
{
    pthread_rwlock_wrlock(&lock);
    void *memory = glibc_calloc(count, size);
    pthread_rwlock_unlock(&lock);
    return memory;
}

void *malloc(size_t size)
{
    return calloc(1, size);
}

int main(void)
{
    return pthread_rwlock_trywrlock(&lock);
}
