#include "setup.h"

#include "monitor.h"
#include "mutex/turnstile.h"
#include "scenario.h"
#include "waiting/moment.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What stands in a slot or a place that some further lock has taken. */
enum { TAKEN = 1 << 20 };

/* Several of stamp.c's batches. */
enum { MANY_STAMPS = 1024 };

static PER_PROCESS _Alignas(64) struct lock another;

/* Too many to be saved and restored, so only the two that are chosen are. */
static _Alignas(64) struct lock candidates[1 << 16];
static struct lock *lock, lock_at_start, *other_lock, other_at_start;

static struct slot_line slots_at_rest[MOST_LINES];

/* ---- The lock ---- */

static void visit(struct lock *which)
{
    lock_read(which, NULL);
    lock_unlock(which);
}

static void make_lock(struct lock *which, int flags, uint64_t stamp)
{
    *which = (struct lock){.flags = monitor.fair && !(flags & STEPS_BACK) ? KIND_FAIR : 0};
    if (flags & UNUSED) { /* but for glibc's write phase, its futex words and its padding */
        which->label = which->bias = UINT16_MAX;
        which->state = 1;
        which->stamp = 3 | UINT64_C(2) << 32;
        return;
    }
    lock_init(which, which->flags);
    which->stamp = stamp;
    if (flags & WARMING) {
        which->state -= 2 * ONE_PASSAGE;
        which->bias = INT16_MAX;
    }
    while ((flags & WARM) && !(which->state & SLOTS_OPEN))
        visit(which);
}

/* Lines are dealt in turn, so every MOST_LINES-th thread gets the same one. */
static void introduce_threads(int flags)
{
    EACH_THREAD (thread) {
        machine_act_as(thread);
        for (int i = 0; i < ((flags & SHARED_LINE) && thread->id ? MOST_LINES : 1); i++) {
            machine_renew_thread();
            if (flags & WARM)
                visit(lock);
        }
        thread_id();
    }
    machine_act_as(machine.threads);
    if (flags & SHARED_LINE) /* so that a thread that moves has a group to join */
        lock->stamp = stamp_in(lock->stamp) | self.holds[0].group;
}

/* The stamp of a later lock at the same address. Each thread makes many, and if one of them gets
 * the stamp of the first lock again, that one is taken. */
static uint64_t later_stamp(void)
{
    uint64_t first = stamp_in(lock->stamp), later = 0;
    EACH_THREAD (thread) {
        machine_act_as(thread);
        for (int i = 0; i < MANY_STAMPS && later != first; i++) {
            stamp_anew(lock);
            later = lock->stamp;
        }
    }
    machine_act_as(machine.threads);
    return later;
}

/* Thread 1 and then thread 0 have begun a batch of stamps before the first lock is made. */
static void overwrite_held_lock(int flags)
{
    for (int id = 1; id >= 0; id--) {
        machine_act_as(&machine.threads[id]);
        stamp_anew(lock);
    }
    make_lock(lock, flags, 0);
    lock_read(lock, NULL);
    make_lock(lock, flags, flags & WARM ? later_stamp() : 0);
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

/* ---- The tables ---- */

static void hold_another(int flags)
{
    another = *lock;
    for (int i = 0; i < (flags & FULL_LIST) / ONE_LISTED; i++)
        lock_read(&another, NULL);
}

static void take_slots(void)
{
    for (int line = 0; line < MOST_LINES; line++)
        for (int i = 0; i < SLOTS_IN_LINE; i++)
            if (&slot_table[line].slots[i] != self.holds[0].slot)
                slot_table[line].slots[i] = TAKEN;
}

/* Choose two places such that three writers in a row get the first, the second, and the first
 * again. */
static void choose_places(int chosen[2])
{
    int order[PLACES + 1];
    machine_reset(1);
    machine_act_as(machine.threads);
    for (int turn = 0;; turn++) {
        struct ticket ticket;
        turnstile_join(&another, &ticket);
        for (order[turn] = 0; !places[order[turn]];)
            order[turn]++;
        turnstile_leave(&another, ticket);
        for (int earlier = 0; earlier < turn; earlier++) {
            if (order[earlier] == order[turn]) {
                memcpy(chosen, &order[earlier], 2 * sizeof *chosen);
                return;
            }
        }
    }
}

static struct parking parking_of(const void *channel)
{
    return park_prepare(channel, NULL, false);
}

static bool share_bucket(const void *channel, const void *other)
{
    return parking_of(channel).bucket == parking_of(other).bucket;
}

/* Channels that share a bucket wake each other, which could hide a lost wake-up. */
static bool parks_apart_but_for_front(const struct lock *candidate)
{
    const void *readers = readers_channel(candidate), *writer = writer_channel(candidate),
               *queue = queue_channel(candidate), *front = front_channel(candidate);
    return !share_bucket(readers, writer) && !share_bucket(readers, queue) &&
           !share_bucket(readers, front) && !share_bucket(writer, queue) &&
           !share_bucket(writer, front);
}

static bool parks_apart(const struct lock *candidate)
{
    return parks_apart_but_for_front(candidate) &&
           !share_bucket(queue_channel(candidate), front_channel(candidate));
}

static bool has_one_queue(const struct lock *candidate)
{
    return parks_apart_but_for_front(candidate) && !parks_apart(candidate);
}

static bool parks_with_lock(const struct lock *candidate)
{
    return candidate != lock && share_bucket(queue_channel(candidate), queue_channel(lock)) &&
           share_bucket(readers_channel(candidate), readers_channel(lock)) &&
           parking_of(readers_channel(candidate)).bits == parking_of(readers_channel(lock)).bits &&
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

static void choose_locks(int flags)
{
    machine_reset(1);
    machine_act_as(machine.threads);
    lock = candidate_that(flags & ONE_QUEUE ? has_one_queue : parks_apart);
    other_lock = candidate_that(parks_with_lock);
}

/* ---- All of it ---- */

static void make_tables_and_locks(int flags, int threads)
{
    int free_places[2] = {-1, -1};
    if (flags & TWO_PLACES)
        choose_places(free_places);
    choose_locks(flags);
    machine_reset(threads);
    machine_act_as(machine.threads);
    for (int i = 0; i < PLACES && (flags & (TWO_PLACES | NO_PLACES)); i++)
        places[i] = i == free_places[0] || i == free_places[1] ? 0 : TAKEN;

    settings_set(monitor.fair, monitor.strict ? 0 : DEFAULT_OVERTAKING, true);
    settings.unwatched = !(flags & WATCHED);
    if ((flags & OVERDUE) && !monitor.strict)
        settings.overtaking = -(1 << TICK_BITS); /* a moment is rounded up to a whole tick */
    make_lock(lock, flags, 0);
    if (flags & TWO_LOCKS)
        make_lock(other_lock, flags, 0);
    if (!(flags & UNUSED))
        introduce_threads(flags);
    if (flags & OVERWRITTEN)
        overwrite_held_lock(flags);
    hold_another(flags);
    if (flags & LAST_SLOT)
        take_slots();
    memcpy(slots_at_rest, slot_table, sizeof slot_table);
}

void setup_make(int flags, int threads, struct lock *locks[2])
{
    make_tables_and_locks(flags, threads);
    if (flags & SHUT)
        lock->state &= ~SLOTS_OPEN;
    if (flags & COOLING)
        lock->bias = 0;
    if (flags & (HELD | ABANDONED))
        lock_read(lock, NULL);
    if (flags & ABANDONED)
        time_out_a_writer();
    if ((flags & IN_DOUBT) && monitor.fair)
        lock->flags |= LISTS_IN_DOUBT;
    lock_at_start = *lock;
    other_at_start = *other_lock;
    machine_save();
    locks[0] = lock;
    locks[1] = other_lock;
}

void setup_restore(void)
{
    *lock = lock_at_start;
    *other_lock = other_at_start;
}

void setup_check_tables(void)
{
    for (int line = 0; line < MOST_LINES; line++)
        for (int i = 0; i < SLOTS_IN_LINE; i++)
            if (slot_table[line].slots[i] != slots_at_rest[line].slots[i])
                fail("idle state: a slot has leaked, or a further lock has lost one");
    for (int i = 0; i < PLACES; i++)
        if (places[i] && places[i] != TAKEN)
            fail("idle state: a place in the turnstile has leaked");
}
