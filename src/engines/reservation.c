#include "reservation.h"

#include "waiting/moment.h"

/* Far longer than a wake takes, and at most 64 times this. */
#define FIRST_LEASE MILLISECOND

/* The word is 0, or from the top: the waiter's arrival in microseconds or so, the strength, whether
 * the lease is running, and since which moment. */
enum { RUNNING = 1 << MOMENT_BITS, STRENGTH_SHIFT = MOMENT_BITS + 1, STRONGEST = 7 };

static uint32_t arrival_of(const struct claim *claim)
{
    return (uint32_t)(claim->arrival >> 10);
}

static unsigned strength_in(uint64_t word)
{
    return word >> STRENGTH_SHIFT & STRONGEST;
}

static bool is_own(uint64_t word, const struct claim *claim)
{
    return word && claim && claim->strength && word >> 32 == arrival_of(claim);
}

static bool prevails(const struct claim *claim, uint64_t word)
{
    return !word || (int32_t)(arrival_of(claim) - (uint32_t)(word >> 32)) < 0;
}

/* RESERVED is set for another's reservation too: only then will that lapse if its maker is gone. */
bool reservation_make(struct lock *lock, struct claim *claim, unsigned strength)
{
    strength = strength < STRONGEST ? strength : STRONGEST;
    uint64_t word = load(&lock->reservation);
    uint64_t own = (uint64_t)arrival_of(claim) << 32 | strength << STRENGTH_SHIFT;
    while (prevails(claim, word))
        if (compare_exchange(&lock->reservation, &word, own)) {
            claim->strength = strength;
            word = own;
        }
    claim->asked = true;
    if (!load_bits(&lock->state, RESERVED))
        set_bits(&lock->state, RESERVED);
    return is_own(word, claim);
}

/* This may clear RESERVED under a newer reservation. Its maker sets it again when it next loses. */
static bool cancel(struct lock *lock, uint64_t word)
{
    if (word && !compare_exchange(&lock->reservation, &word, 0))
        return false;
    clear_bits(&lock->state, RESERVED);
    return true;
}

static nanos_t end_of_lease(struct lock *lock, uint64_t word)
{
    nanos_t lease = FIRST_LEASE / 2 << strength_in(word);
    if (word & RUNNING)
        return moment_plus((uint32_t)word, lease);
    nanos_t now = platform_now(CLOCK_MONOTONIC);
    compare_exchange(&lock->reservation, &word, word | RUNNING | moment_of(now));
    return now + lease;
}

nanos_t reservation_lapses(struct lock *lock, const struct claim *claim, enum strength heeds)
{
    uint64_t word;
    do {
        word = load(&lock->reservation);
        if (is_own(word, claim))
            return 0;
        nanos_t end = strength_in(word) >= heeds ? end_of_lease(lock, word) : 0;
        if (end)
            return end;
    } while (!cancel(lock, word));
    return 0;
}

/* Under its maker's eyes a reservation changes at most once, when the lease begins to run. */
void reservation_withdraw(struct lock *lock, const struct claim *claim)
{
    uint64_t word;
    do
        word = load(&lock->reservation);
    while ((!word || is_own(word, claim)) && !cancel(lock, word));
}
