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

int gate_wait(struct lock *lock, bool side, struct limit *limit, nanos_t alarm)
{
    struct reader_wait reader = {
        .wait = {.lock = lock,
                 .over = admitted,
                 .channel = readers_channel(lock),
                 .asleep = READERS_ASLEEP,
                 .alarm = alarm},
        .side = side,
    };
    return wait_till(&reader.wait, limit);
}
