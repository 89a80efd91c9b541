/* The kernel's queue of one futex word: first in, first out, with two bit sets. */

byte sleepers[THREADS]; /* in order, each a set of one thread, and then zeros */
byte has_reserved;      /* those who sleep with HAS_RESERVED and not IN_LINE */
byte woken;             /* taken out by a wake, and yet to return */

inline futex_join(with_reservation)
{
    do
    :: sleepers[scratch] -> scratch++
    :: else -> break
    od;
    sleepers[scratch] = ME; scratch = 0; asleep = asleep | ME;
    has_reserved = has_reserved | (with_reservation -> ME : 0)
}

hidden byte leaving, kept;

inline futex_remove(threads)
{
    leaving = threads; kept = 0;
    for (scratch : 0 .. THREADS - 1) {
        sleepers[kept] = sleepers[scratch];
        kept = kept + !(sleepers[scratch] & leaving)
    }
    for (scratch : kept .. THREADS - 1) { sleepers[scratch] = 0 }
    scratch = 0; asleep = asleep & ~leaving; has_reserved = has_reserved & ~leaving
}

inline futex_wake(threads)
{
    woken = woken | threads; futex_remove(threads)
}
