/* A program that locks all its memory, as a real-time one does. It makes 5,000 reads and 50 writes
 * in each of two threads, and prints how many more KiB it could then map. This is a program of its
 * own, since the statistics take less memory in any that can call mlockall. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { PIECE_KIB = 64, FAR_BEYOND_THE_LIMIT_KIB = 16 << 10 };

static pthread_rwlock_t apples;

static void *use(void *unused)
{
    for (int i = 0; i < 5050; i++)
        if ((i % 101 ? pthread_rwlock_rdlock(&apples) : pthread_rwlock_wrlock(&apples)) ||
            pthread_rwlock_unlock(&apples))
            abort();
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    if (mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        perror("mlockall");
        return 1;
    }
    if (pthread_create(&thread, &small, use, NULL) != 0 || use(NULL) || pthread_join(thread, NULL))
        abort();

    setvbuf(stdout, NULL, _IONBF, 0); /* there will be no memory for a buffer */
    int mapped = 0;
    while (mapped < FAR_BEYOND_THE_LIMIT_KIB &&
           mmap(NULL, PIECE_KIB << 10, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        mapped += PIECE_KIB;
    printf("%d\n", mapped);
    return 0;
}
