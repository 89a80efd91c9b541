#include "setup.h"

#include "monitor.h"
#include "scenario.h"

#include <stdio.h>
#include <stdlib.h>

static PER_PROCESS _Alignas(64) struct lock another;

/* Too many to be saved and restored, so only the two that are chosen are. */
static _Alignas(64) struct lock candidates[1 << 13];
static struct lock *lock, lock_at_start, *other_lock, other_at_start;

static void visit(void)
{
    lock_read(lock, NULL);
    lock_unlock(lock);
}

static void hold_another(int times)
{
    another = *lock;
    while (times-- > 0)
        lock_read(&another, NULL);
}

static void make_lock(int flags)
{
    *lock = (struct lock){.flags = monitor.fair && !(flags & STEPS_BACK) ? KIND_FAIR : 0};
    if (flags & UNUSED) { /* but for glibc's write phase, its futex words and its padding */
        lock->label = UINT16_MAX;
        lock->state = 1;
        lock->stamp = 3 | UINT64_C(2) << 32;
        return;
    }
    lock_init(lock, lock->flags);
    if (flags & WARMING)
        lock->state -= 2 * ONE_PASSAGE;
    while ((flags & WARM) && !(lock->state & SLOTS_OPEN))
        visit();
    EACH_THREAD (thread) {
        machine_act_as(thread);
        thread_id();
        thread_record();
        if (lock->state & SLOTS_OPEN)
            visit();
    }
    machine_act_as(machine.threads);
    if (flags & WITHIN_ANOTHER)
        hold_another(flags & IN_LAST_SLOT ? SLOTS - 1 : 1);
    if (flags & SHUT)
        lock->state &= ~SLOTS_OPEN;
    if (flags & COOLING)
        lock->warmth = 0;
}

/* A driver for a writer that is alone, and whose deadline passes once it sleeps. */
static void ring_at_once(void)
{
    if (machine.current->status == ASLEEP) {
        machine_rouse(machine.current, BY_DEADLINE);
    }
}

static bool no(enum question question)
{
    (void)question;
    return false;
}

static void ignore(const struct step *step)
{
    (void)step;
}

static void time_out_a_writer(void)
{
    static const struct driver driver = {ring_at_once, no, ignore, NULL};
    machine_act_as(&machine.threads[1]);
    machine.driver = &driver;
    lock_write(lock, &(struct limit){.deadline = DEADLINE, .clock = CLOCK_REALTIME});
    machine.driver = NULL;
}

/* Channels that share a bucket wake each other, which could hide a lost wake-up. */
static bool parks_apart(const struct lock *candidate)
{
    const struct bucket *readers = park_prepare(readers_channel(candidate), NULL).bucket,
                        *writers = park_prepare(mutex_channel(candidate), NULL).bucket,
                        *writer = park_prepare(writer_channel(candidate), NULL).bucket;
    return readers != writers && readers != writer && writers != writer;
}

static bool parks_with_lock(const struct lock *candidate)
{
    struct parking first = park_prepare(readers_channel(lock), NULL),
                   second = park_prepare(readers_channel(candidate), NULL);
    return candidate != lock && second.bucket == first.bucket && second.bit == first.bit &&
           parks_apart(candidate);
}

static struct lock *candidate_that(bool (*suits)(const struct lock *))
{
    for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++)
        if (suits(&candidates[i]))
            return &candidates[i];
    fputs("no lock parks as the scenarios need\n", stderr);
    exit(2);
}

static void choose_locks(void)
{
    machine_reset(1);
    machine_act_as(machine.threads);
    lock = candidate_that(parks_apart);
    other_lock = candidate_that(parks_with_lock);
}

void setup_make(int flags, int threads, struct lock **first, struct lock **other)
{
    if (!other_lock)
        choose_locks();
    machine_reset(threads);
    machine_act_as(machine.threads);
    settings_set(monitor.fair, monitor.strict ? 0 : DEFAULT_OVERTAKING, true);
    settings.shortcuts = !(flags & NO_SHORTCUT);
    if (flags & OVERDUE)
        settings.overtaking = 0;
    lock_init(&other_at_start, 0);
    while ((flags & CROWDED) && record_count() < FIRST_CHUNK)
        record_new();
    self.gets_no_record = flags & NO_MEMORY;
    make_lock(flags);
    if (flags & OVERWRITTEN) {
        lock_read(lock, NULL);
        make_lock(flags);
    }
    if (flags & (HELD | ABANDONED))
        lock_read(lock, NULL);
    if (flags & ABANDONED)
        time_out_a_writer();
    if (flags & UNWATCHED)
        first_chunk[0].slots[0] &= ~WATCHED;
    if ((flags & IN_DOUBT) && monitor.fair)
        lock->flags |= CHANGED_HANDS;
    lock_at_start = *lock;
    machine_save();
    *first = lock;
    *other = other_lock;
}

void setup_restore(void)
{
    *lock = lock_at_start;
    *other_lock = other_at_start;
}
