/* src/engines/gate.c. A reader keeps the side on which it arrived in `side`. */

#define GATE_ADMITS (!CLOSED || SIDE != side)

inline admitted()
{
    STEP(ok = GATE_ADMITS)
}

inline gate_wait()
{
    wait_till(admitted(), READERS_CHANNEL, STEP(READERS_ASLEEP = 1), false);
    sleepy = 0
}

#define gate_reopen(also)                 \
    STEP(CLOSED = !CLOSED; also);         \
    STEP(READERS_ASLEEP = 0);             \
    park_wake(READERS_CHANNEL)
