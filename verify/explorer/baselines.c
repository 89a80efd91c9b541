#include "baselines.h"

#include "waiting/wait.h"

/* ---- Spinning ---- */

static PER_PROCESS _Alignas(64) _Atomic int32_t holders; /* readers, or -1 for a writer */

void spinning_counter_lock(bool writes)
{
    for (;;) {
        int32_t seen = load(&holders);
        if ((writes ? seen == 0 : seen >= 0) &&
            compare_exchange(&holders, &seen, writes ? -1 : seen + 1))
            return;
    }
}

void spinning_counter_unlock(bool writes)
{
    fetch_add(&holders, writes ? 1 : -1);
}

/* ---- Sleeping ---- */

/* A reader stays counted while it waits, so it waits for one writer at most. */
enum { WRITING = 1, A_READER = 2 };

static PER_PROCESS struct {
    _Alignas(64) _Atomic uint32_t count;
    char for_readers, for_writers; /* channels */
} sleeping;

static bool writer_has_left(struct wait *wait)
{
    (void)wait;
    return !load_bits(&sleeping.count, WRITING);
}

static bool takes_if_free(struct wait *wait)
{
    (void)wait;
    uint32_t count = load(&sleeping.count);
    return count == 0 && compare_exchange(&sleeping.count, &count, WRITING);
}

int sleeping_counter_lock(bool writes, struct limit *limit)
{
    struct wait wait = {.over = writes ? takes_if_free : writer_has_left,
                        .channel = writes ? &sleeping.for_writers : &sleeping.for_readers};
    if (!writes && !(fetch_add(&sleeping.count, A_READER) & WRITING))
        return 0;
    int error = wait_till(&wait, limit);
    if (error && !writes)
        sleeping_counter_unlock(false);
    return error;
}

void sleeping_counter_unlock(bool writes)
{
    uint32_t share = writes ? WRITING : A_READER;
    if (fetch_sub(&sleeping.count, share) == share)
        park_wake(&sleeping.for_writers);
    else if (writes)
        park_wake(&sleeping.for_readers);
}
