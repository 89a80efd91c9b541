/* The wait-free cyclic counter of Cunanan and Yu (COMP3151, Assignment 1), after Lamport's
 * "Concurrent Reading and Writing". One thread adds; any number read, also from other processes,
 * and never write, wait or retry. Only single digits are loaded and stored.
 *
 * The writer goes through the cells in one direction and a reader in the other. So whatever a
 * reader finds in a cell, the cells that it reads later are at least as new. Every store is a
 * release that pairs with the reader's acquire of the same cell, which is all that this needs.
 *
 * What a read promises. Think of the counter as a hand that only moves forward round a dial. A
 * read returns a position that the hand was at, or passed over, between the last add that ended
 * before the read began and the last add that began before the read ended. When every add is 1
 * that is a value which the counter had, as in the report. When an add is larger it may be one
 * that the add skipped. With no add under way a read is exact. A writer that dies in an add leaves
 * a counter that reads as a value from the old one to the new one. */
#ifndef ABORTRW_STATS_COUNTER_H
#define ABORTRW_STATS_COUNTER_H

#include "base/platform.h"

#include <stdint.h>

#ifndef COUNTER_DIGIT_BITS
#define COUNTER_DIGIT_BITS 32
#endif
#ifndef COUNTER_DIGITS
#define COUNTER_DIGITS 2 /* B */
#endif

_Static_assert(COUNTER_DIGIT_BITS <= 32 && COUNTER_DIGITS * COUNTER_DIGIT_BITS <= 64,
               "a digit must fit a cell, and a value 64 bits");

#define COUNTER_DIGIT_MAX (UINT32_MAX >> (32 - COUNTER_DIGIT_BITS))
#define COUNTER_MAX (UINT64_MAX >> (64 - COUNTER_DIGITS * COUNTER_DIGIT_BITS))

/* All zeros is 0. The most significant digit comes first. A parity flips at each wrap-around. */
struct counter {
    _Atomic uint32_t late_parity;           /* p1: written last, read first */
    _Atomic uint32_t late[COUNTER_DIGITS];  /* c */
    _Atomic uint32_t early[COUNTER_DIGITS]; /* d */
    _Atomic uint32_t early_parity;          /* p2: written first, read last */
};

static inline unsigned counter_shift(int place)
{
    return (unsigned)(COUNTER_DIGITS - 1 - place) * COUNTER_DIGIT_BITS;
}

static inline uint32_t counter_digit(uint64_t value, int place)
{
    return (uint32_t)(value >> counter_shift(place)) & COUNTER_DIGIT_MAX;
}

/* The writer's steps 4 to 7. */
static inline void counter_publish(struct counter *counter, uint64_t value, uint32_t parity)
{
    store_release(&counter->early_parity, parity);
    for (int place = 0; place < COUNTER_DIGITS; place++)
        store_release(&counter->early[place], counter_digit(value, place));
    for (int place = COUNTER_DIGITS - 1; place >= 0; place--)
        store_release(&counter->late[place], counter_digit(value, place));
    store_release(&counter->late_parity, parity);
}

/* Add `amount`, at most COUNTER_MAX. Only one thread may, and not from inside another add. */
static inline void counter_add(struct counter *counter, uint64_t amount)
{
    /* 1, 2. Relaxed: these are our own stores. */
    uint32_t parity = load_relaxed(&counter->late_parity);
    uint64_t before = 0;
    for (int place = 0; place < COUNTER_DIGITS; place++)
        before |= (uint64_t)load_relaxed(&counter->late[place]) << counter_shift(place);

    /* 3. */
    uint64_t after = (before + amount) & COUNTER_MAX;
    counter_publish(counter, after, parity ^ (after < before));
}

/* For the writer, whose own store it is. */
ALWAYS_INLINE uint32_t counter_last_digit(const struct counter *counter)
{
    return load_relaxed(&counter->late[COUNTER_DIGITS - 1]);
}

/* An add that does not carry changes only the last digit, so the other stores can be left out. */
ALWAYS_INLINE void counter_raise_last_digit(struct counter *counter, uint32_t digit)
{
    store_release(&counter->early[COUNTER_DIGITS - 1], digit);
    store_release(&counter->late[COUNTER_DIGITS - 1], digit);
}

static inline uint64_t counter_read(const struct counter *counter)
{
    /* 2 to 5. These directions make `low` (s) too low if anything, and `high` (t) too high. */
    uint32_t low[COUNTER_DIGITS], high[COUNTER_DIGITS];
    uint32_t parity = load_acquire(&counter->late_parity);
    for (int place = 0; place < COUNTER_DIGITS; place++)
        low[place] = load_acquire(&counter->late[place]);
    for (int place = COUNTER_DIGITS - 1; place >= 0; place--)
        high[place] = load_acquire(&counter->early[place]);

    /* 6. The counter went past zero meanwhile. */
    if (load_acquire(&counter->early_parity) != parity)
        return 0;

    /* 7. Take `high` up to the first digit where the two differ, and round down. */
    uint64_t value = 0;
    for (int place = 0; place < COUNTER_DIGITS; place++) {
        value |= (uint64_t)high[place] << counter_shift(place);
        if (low[place] != high[place])
            break;
    }
    return value;
}

/* Become the writer of a counter whose last writer may have died in the middle of an add. */
static inline void counter_take_over(struct counter *counter)
{
    /* Relaxed: nobody else stores any more. */
    counter_publish(counter, counter_read(counter), load_relaxed(&counter->early_parity));
}

#endif
