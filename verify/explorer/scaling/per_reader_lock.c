/* A lock in the manner of Concurrency Kit's ck_brlock: each reader has a flag in a line of its own,
 * a writer bars new readers and then waits for each flag in turn, and everyone spins. */
#include "contenders.h"

#include "timing.h"

enum { BETWEEN_TRIES = 20 }; /* nanoseconds: about one pause instruction */

static PER_PROCESS struct {
    _Alignas(64) _Atomic bool barred;
    _Atomic bool has_owner;
} lock;

static PER_PROCESS struct {
    _Alignas(64) _Atomic bool reading;
} readers[MAX_CORES];

static void acquire_to_read(void)
{
    _Atomic bool *reading = &readers[this_core()].reading;
    for (;;) {
        while (load(&lock.barred))
            timing_spin(&lock.barred);
        store(reading, true);
        if (!load(&lock.barred))
            return;
        store_release(reading, false);
    }
}

static void acquire_to_write(void)
{
    while (exchange(&lock.barred, true))
        platform_pause(BETWEEN_TRIES);
    for (int core = 0; core < machine.thread_count; core++)
        while (load(&readers[core].reading))
            timing_spin(&readers[core].reading);
    store_relaxed(&lock.has_owner, true);
}

static void release(void)
{
    if (load_relaxed(&lock.has_owner)) {
        store_relaxed(&lock.has_owner, false);
        store_release(&lock.barred, false);
    } else {
        store_release(&readers[this_core()].reading, false);
    }
}

const struct contender per_reader_lock = {"per-reader", NULL, acquire_to_read, acquire_to_write,
                                          release};
