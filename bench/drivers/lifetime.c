/* The cost of making and destroying a lock. With reads=N, it is read so often in between. */
#include "driver.h"

#include <pthread.h>

static int64_t ms = 200, reads;

static void live_and_die(pthread_rwlock_t *lock)
{
    check(!pthread_rwlock_init(lock, NULL), "init failed");
    for (int64_t i = 0; i < reads; i++)
        check(!pthread_rwlock_rdlock(lock) && !pthread_rwlock_unlock(lock), "a read failed");
    check(!pthread_rwlock_destroy(lock), "destroy failed");
}

static uint64_t loop(uint64_t thread)
{
    (void)thread;
    APART pthread_rwlock_t lock;
    uint64_t measured = 0;
    for (enum phase phase; (phase = current_phase()) != DONE; measured += phase == MEASURING)
        live_and_die(&lock);
    return measured;
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv, (struct setting[]){{"ms", &ms, 1}, {"reads", &reads, 0}, {0}});
    run_loops(loop, 1, ms);
    return 0;
}
