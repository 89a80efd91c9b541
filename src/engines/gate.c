#include "gate.h"

struct reader_wait {
    struct wait wait;
    bool side;
};

static bool admitted(struct wait *wait)
{
    bool side = ((struct reader_wait *)wait)->side;
    return gate_admits(load_bits(&wait->lock->state, CLOSED | SIDE), side);
}

int gate_wait(struct lock *lock, bool side, struct limit *limit)
{
    struct reader_wait reader = {
        .wait = {.lock = lock,
                 .over = admitted,
                 .channel = readers_channel(lock),
                 .asleep = READERS_ASLEEP},
        .side = side,
    };
    return wait_till(&reader.wait, limit);
}

/* The caller has the mutex, so the gate cannot close again before READERS_ASLEEP is cleared. */
void gate_reopen(struct lock *lock, state_t also)
{
    flip_bits(&lock->state, CLOSED | also);
    clear_bits(&lock->state, READERS_ASLEEP);
    park_wake(readers_channel(lock));
}
