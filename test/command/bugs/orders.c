/* Take locks in the orders that the arguments give, each in a thread that ends before the next
 * begins, so that nothing hangs.
 *
 * An argument is two steps, as in "wa,rb": write lock a, and while holding it read lock b. A step's
 * first letter is r or w, R or W for a call with a deadline, or t for a try to write. Locks a, b
 * and c are variables, and f and g are ones that the program made fair. x and y come from one line,
 * and u and v from another. The argument "ha" has one thread release the hold of another on a. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static pthread_rwlock_t apples = PTHREAD_RWLOCK_INITIALIZER, berries = PTHREAD_RWLOCK_INITIALIZER,
                        cherries = PTHREAD_RWLOCK_INITIALIZER,
                        figs = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
                        grapes = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static pthread_rwlock_t *shelves, *crates;

static pthread_rwlock_t *lock_named(char letter)
{
    static const char letters[] = "abcfgxyuv";
    pthread_rwlock_t *locks[] = {&apples,     &berries,    &cherries,  &figs,     &grapes,
                                 &shelves[0], &shelves[1], &crates[0], &crates[1]};
    return locks[strchr(letters, letter) - letters];
}

static int take_rarely(char mode, pthread_rwlock_t *lock)
{
    struct timespec deadline = {.tv_sec = time(NULL) + 100};
    if (mode == 't')
        return pthread_rwlock_trywrlock(lock);
    return mode == 'W' ? pthread_rwlock_timedwrlock(lock, &deadline)
                       : pthread_rwlock_timedrdlock(lock, &deadline);
}

static void *release(void *lock)
{
    pthread_rwlock_unlock(lock);
    return NULL;
}

static void *take_both(void *argument)
{
    const char *steps = argument;
    pthread_rwlock_t *outer = lock_named(steps[1]), *inner = lock_named(steps[4]);
    int failed = 0;
    if (steps[0] == 'w')
        failed |= pthread_rwlock_wrlock(outer); // holds to write
    else if (steps[0] == 'r')
        failed |= pthread_rwlock_rdlock(outer); // holds to read
    else
        failed |= take_rarely(steps[0], outer);
    if (steps[3] == 'w')
        failed |= pthread_rwlock_wrlock(inner); // asks to write
    else if (steps[3] == 'r')
        failed |= pthread_rwlock_rdlock(inner); // asks to read
    else
        failed |= take_rarely(steps[3], inner);
    if (failed || pthread_rwlock_unlock(inner) || pthread_rwlock_unlock(outer))
        abort();
    return NULL;
}

int main(int argc, char **argv)
{
    shelves = calloc(2, sizeof *shelves);
    crates = calloc(2, sizeof *crates);
    for (int i = 0; i < 2; i++) {
        pthread_rwlock_init(&shelves[i], NULL); // makes shelves
        pthread_rwlock_init(&crates[i], NULL);  // makes crates
    }
    for (int i = 1; i < argc; i++) {
        pthread_t thread;
        pthread_rwlock_t *lock = lock_named(argv[i][1]);
        int failed = argv[i][0] == 'h' ? pthread_rwlock_rdlock(lock) ||
                                             pthread_create(&thread, NULL, release, lock)
                                       : pthread_create(&thread, NULL, take_both, argv[i]);
        if (failed || pthread_join(thread, NULL))
            abort();
    }
    return 0;
}
