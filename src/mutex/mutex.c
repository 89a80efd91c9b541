#include "mutex.h"

#include "turnstile.h"

/* In strict order only the turnstile's head waits in the queue. A writer for which the turnstile
 * has no place goes straight there, and so loses its order but still gets the mutex. */
int mutex_wait(struct lock *lock, struct limit *limit)
{
    struct ticket ticket;
    if (!load_bits(&lock->state, STRICT) || !turnstile_join(lock, &ticket))
        return queue_acquire(lock, limit);
    int error = turnstile_wait(lock, &ticket, limit);
    if (!error)
        error = queue_acquire(lock, limit);
    turnstile_leave(lock, ticket);
    return error;
}

bool mutex_admits_try(const struct lock *lock, state_t state)
{
    return !(state & MUTEX) && !mutex_is_promised(lock) &&
           !((state & RESERVED) && queue_refuses_try(lock));
}

/* Only the holder clears these bits. A sleeper may set WRITERS_ASLEEP after `state` was read. It is
 * woken all the same, and the bit stays for the next release. */
state_t mutex_release_addend(struct lock *lock, state_t state)
{
    bool reserves = (state & (WRITERS_ASLEEP | STRICT)) == WRITERS_ASLEEP && queue_reserves(lock);
    return (reserves ? RESERVED : 0) - (state & (MUTEX | UPGRADABLE | RESERVED | WRITERS_ASLEEP));
}

void mutex_release(struct lock *lock)
{
    state_t addend = mutex_release_addend(lock, load(&lock->state));
    if (fetch_add(&lock->state, addend + ONE_PASSAGE) & WRITERS_ASLEEP)
        queue_wake(lock);
}
