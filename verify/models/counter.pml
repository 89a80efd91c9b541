/*
 * Cunanan and Yu's cyclic counter: one writer, and a reader that neither waits nor retries.
 * Readers write nothing shared, so one stands for any number. A value has DIGITS digits in base
 * BASE, digit 0 the most significant, and a step adds any amount from 1 to STEP.
 *
 * The promise: counting round the cycle, a read lies between the last value that was completely
 * written when it began and the last that had begun to be written when it ended. With steps of
 * one, that is a value which the counter had during the read. Neither thread ever stops, so every
 * number of wrap-arounds during a read is covered.
 */

#if DIGITS == 2
#define MODULUS (BASE * BASE)
#define WEIGHT(i) (i == 0 -> BASE : 1)
#elif DIGITS == 3
#define MODULUS (BASE * BASE * BASE)
#define WEIGHT(i) (i == 0 -> BASE * BASE : (i == 1 -> BASE : 1))
#else
#error "DIGITS is 2 or 3"
#endif
#define DIGIT(value, i) (value / WEIGHT(i) % BASE)

#define FIRST_COPY (at >= 1 && at <= DIGITS)
#define SECOND_COPY (at > DIGITS && at <= 2 * DIGITS)
#define LAST (at > 2 * DIGITS)
#define RIGHTWARDS (at - 1)
#define LEFTWARDS (2 * DIGITS - at)

byte c[DIGITS], d[DIGITS];
bit p1, p2;

/* For the check alone. */
byte written;   /* the last value completely written */
byte in_flight; /* the step that is being written */
bit reading;
byte least;     /* written, when the read began */
byte span;      /* how far the counter has gone past least, or MODULUS if all the way round */

/* The reader's step 7, added to `sum`: `high` up to the first digit where the two differ. */
#define round_down(sum, low, high)                        \
    for (at : 0 .. DIGITS - 1) {                          \
        sum = sum + high[at] * WEIGHT(at);                \
        if :: low[at] != high[at] -> break :: else fi     \
    }; skip

/* Each option is one access to shared memory; `at` counts those of the write or read so far. */
active proctype writer()
{
    byte e, at;
    bit q;
    do
    :: atomic {
           at == 0 -> select (in_flight : 1 .. STEP);
           q = q ^ (e + in_flight >= MODULUS);
           e = (e + in_flight) % MODULUS;
           span = (reading -> (span + in_flight < MODULUS -> span + in_flight : MODULUS) : 0);
           p2 = q; at++
       }
    :: d_step { FIRST_COPY -> d[RIGHTWARDS] = DIGIT(e, RIGHTWARDS); at++ }
    :: d_step { SECOND_COPY -> c[LEFTWARDS] = DIGIT(e, LEFTWARDS); at++ }
    :: d_step { LAST -> p1 = q; written = e; in_flight = 0; at = 0 }
#ifdef TAKE_OVER
    /* The writer dies in a step, and another publishes what it reads (counter_take_over). */
    :: d_step {
           at > 0 -> e = 0; round_down(e, c, d);
           e = (p1 != p2 -> 0 : e);
           assert((e + MODULUS - written) % MODULUS <= in_flight);
           in_flight = (e + MODULUS - written) % MODULUS;
           at = 1
       }
#endif
    od
}

active proctype reader()
{
    byte s[DIGITS], t[DIGITS], at, v;
    bit q1;
    do
    :: d_step { at == 0 -> q1 = p1; reading = 1; least = written; span = in_flight; at++ }
    :: d_step { FIRST_COPY -> s[RIGHTWARDS] = c[RIGHTWARDS]; at++ }
    :: d_step { SECOND_COPY -> t[LEFTWARDS] = d[LEFTWARDS]; at++ }
    :: d_step {
           LAST -> round_down(v, s, t);
           for (at : 0 .. DIGITS - 1) { s[at] = 0; t[at] = 0 }
           v = (q1 != p2 -> 0 : v);
           assert((v + MODULUS - least) % MODULUS <= span);
           reading = 0; least = 0; span = 0; q1 = 0; v = 0; at = 0
       }
    od
}
