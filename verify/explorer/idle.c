/* What must hold of a lock once all threads have finished with it. */
#include "monitor.h"

static void check_exclusion(struct lock *lock, const char *which)
{
    if (lock_try_read(lock) != 0)
        fail("idle state: tryrdlock fails on %s", which);
    if (lock_try_write(lock) == 0)
        fail("idle state: a writer enters %s beside a reader", which);
    lock_unlock(lock);
}

static void check_free(struct lock *lock, const char *which)
{
    if (lock_try_write(lock) != 0)
        fail("idle state: trywrlock fails on %s", which);
    lock_unlock(lock);
}

static void check_moving_back(struct lock *lock, const struct lock *copy)
{
    struct lock original = *lock;
    *lock = *copy;
    check_free(lock, "a copy that has moved back");
    *lock = original;
}

/* A try would ignore most reservations. With an aborted token the writer cannot sleep one out. */
static void check_unreserved(const struct lock *lock)
{
    static _Alignas(64) struct lock copy;
    token_t token = 0;
    copy = *lock;
    token_abort(&token);
    if (queue_acquire(&copy, &(struct limit){.deadline = NEVER, .token = &token}) != 0)
        fail("idle state: the mutex is kept for a writer that has gone");
}

/* This comes first, as any call on the original might put it right. */
static void check_copies(struct lock *lock)
{
    static _Alignas(64) struct lock read_first, written_first;
    read_first = written_first = *lock;
    check_exclusion(&read_first, "a copy");
    check_moving_back(lock, &read_first);
    check_free(&read_first, "a copy");
    check_free(&written_first, "a copy");
    check_moving_back(lock, &written_first);
}

void check_idle(struct lock *lock)
{
    if (((lock->state & STRICT) && lock->tail) || lock->in_turnstile || lock->owner)
        fail("idle state: the lock still names a writer");
    if (lock->flags >= ONE_PIN)
        fail("idle state: a pin has leaked");
    check_unreserved(lock);
    check_copies(lock);
    check_free(lock, "the lock");

    if (lock_label(lock))
        fail("idle state: padding passes for a label");
    state_t harmless =
        SIDE | SLOTS_OPEN | SLOTS_USED | DECIDED | FAIR | STRICT | WRITTEN | PASSAGES;
    if ((lock->state & ~harmless) || lock->permit || slots_count(lock, 0))
        fail("idle state: state is %#lx, and Permit or Y is %d", (state_t)lock->state,
             (int)lock->y);
}
