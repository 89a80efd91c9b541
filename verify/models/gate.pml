/* src/engines/gate.c. A reader keeps the side on which it arrived in `side`. */

#define GATE_ADMITS (!CLOSED || SIDE != side)

inline admitted()
{
    STEP(ok = GATE_ADMITS)
}

inline gate_wait()
{
    wait_till(admitted(), READERS_CHANNEL, STEP(READERS_ASLEEP = 1))
}
