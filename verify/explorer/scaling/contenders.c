/* The shipped lock, called as preload/pthread.c calls it. */
#include "contenders.h"

#include "cores.h"
#include "lock/lock.h"

#include <stdlib.h>

static PER_PROCESS union {
    _Alignas(64) struct lock lock;
} line;

static void choose_reader_priority(void)
{
    settings_set(false, DEFAULT_OVERTAKING, true);
    settings.unwatched = true;
    slots_size_table(MAX_CORES);
}

static void choose_fair(void)
{
    settings_set(true, DEFAULT_OVERTAKING, true);
    settings.unwatched = true;
    slots_size_table(MAX_CORES);
}

static void acquire_to_read(void)
{
    lock_prefetch(&line.lock, false);
    if (lock_read(&line.lock, NULL) != 0)
        abort();
}

static void acquire_to_write(void)
{
    lock_prefetch(&line.lock, true);
    if (lock_write(&line.lock, NULL) != 0)
        abort();
}

static void release(void)
{
    lock_unlock(&line.lock);
}

const struct contender reader_priority_lock = {"reader", choose_reader_priority, acquire_to_read,
                                               acquire_to_write, release};
const struct contender fair_lock = {"fair", choose_fair, acquire_to_read, acquire_to_write,
                                    release};
