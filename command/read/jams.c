#include "jams.h"

#include "../message.h"

#include <stdlib.h>

static struct party party_of(struct reading *reading, unsigned thread, const struct hold_copy *hold)
{
    const struct presence *presence = &reading->presences[thread];
    bool runs = presence->process && !presence->has_exited;
    return (struct party){
        .pid = presence->pid,
        .tid = presence->tid,
        .name = runs ? process_thread_name((pid_t)presence->pid, (pid_t)presence->tid) : NULL,
        .has_exited = presence->has_exited,
        .mode = hold->mode,
        .times = hold->lock != 0,
        .for_ns = age_of(hold, presence),
        .is_at_least = !presence->process && reading->snapshot->version >= 3,
        .place = reading_place(reading, hold->place),
        .thread = thread};
}

static int oldest_first(const void *left, const void *right)
{
    const struct party *a = left, *b = right;
    int order = larger_first(a->for_ns, b->for_ns);
    return order ? order : larger_first(b->thread, a->thread);
}

/* ---- Holders ---- */

/* Those of one thread are next to each other. */
static struct party *same_hold(const struct jam *jam, unsigned thread, const struct party *hold)
{
    for (size_t i = jam->holder_count; i-- && jam->holders[i].thread == thread;)
        if (jam->holders[i].place == hold->place && jam->holders[i].mode == hold->mode)
            return &jam->holders[i];
    return NULL;
}

static void add_hold(struct jam *jam, struct party hold)
{
    struct party *same = same_hold(jam, hold.thread, &hold);
    if (!same) {
        *APPEND(jam->holders, jam->holder_count) = hold;
        return;
    }
    same->times++;
    same->for_ns = larger(same->for_ns, hold.for_ns);
    same->is_at_least |= hold.is_at_least;
    free(hold.name);
}

/* A hold that a process left behind goes on for as long as the waiter sees it. */
static void add_holds_of(struct reading *reading, unsigned thread, unsigned waiter, struct jam *jam)
{
    const struct thread_copy *copy = &reading->snapshot->threads[thread];
    bool is_own = copy->process == reading->snapshot->threads[waiter].process;
    bool is_first = jam->holder_count == 0;
    for (const struct hold_copy *hold = copy->holds; hold < copy->holds + STATS_HOLDS; hold++)
        if (hold->lock == jam->address &&
            (is_own || (hold->is_shared && (is_first || hold->mode == STATS_READ)))) {
            struct party party = party_of(reading, thread, hold);
            party.for_ns = age_of(hold, &reading->presences[waiter]);
            party.is_at_least = jam->waiters->is_at_least || hold->is_untimed;
            if (hold->is_untimed) /* then it began before all who wait */
                party.for_ns = jam->waiters->for_ns;
            party.has_exited |= reading->presences[thread].has_ended && jam->runs;
            add_hold(jam, party);
        }
}

bool is_holder(const struct jam *jam, unsigned thread)
{
    for (size_t i = 0; i < jam->holder_count; i++)
        if (jam->holders[i].thread == thread)
            return true;
    return false;
}

const struct party *holder_with(const struct jam *jam, enum stats_mode mode)
{
    for (size_t i = 0; i < jam->holder_count; i++)
        if (jam->holders[i].mode == mode)
            return &jam->holders[i];
    return NULL;
}

static void add_possible_holder(struct reading *reading, unsigned thread, struct jam *jam)
{
    if (holder_with(jam, STATS_WRITE) || is_holder(jam, thread))
        return;
    struct party party = party_of(reading, thread, &(struct hold_copy){0});
    party.unlisted = reading->snapshot->threads[thread].unlisted;
    add_hold(jam, party);
}

/* Forks share the file, and have other locks at the same addresses. Even a process-shared lock may
 * lie in memory that is not shared, so another process's hold counts only if it fits the rest. */
static void add_holders(struct reading *reading, unsigned waiter, struct jam *jam)
{
    const struct snapshot *snapshot = reading->snapshot;
    const struct thread_copy *first = &snapshot->threads[waiter];
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        if (snapshot->threads[i].process == first->process)
            add_holds_of(reading, i, waiter, jam);
    for (unsigned i = 0; first->wait.is_shared && i < snapshot->thread_count; i++)
        if (snapshot->threads[i].process != first->process && !holder_with(jam, STATS_WRITE))
            add_holds_of(reading, i, waiter, jam);
    for (unsigned i = 0; i < snapshot->thread_count; i++)
        if (snapshot->threads[i].unlisted && snapshot->threads[i].process == first->process)
            add_possible_holder(reading, i, jam);
    if (jam->holder_count)
        qsort(jam->holders, jam->holder_count, sizeof *jam->holders, oldest_first);
}

/* ---- Blame for the waits under way ---- */

static unsigned place_number(const struct reading *reading, const struct party *holder,
                             uint64_t lock)
{
    const struct thread_copy *copy = &reading->snapshot->threads[holder->thread];
    for (const struct hold_copy *hold = copy->holds; hold < copy->holds + STATS_HOLDS; hold++)
        if (hold->lock == lock && hold->place && hold->place <= reading->snapshot->place_count &&
            reading->places[hold->place - 1] == holder->place)
            return hold->place;
    return 0;
}

/* The hold that the waiters wait for, chosen as the library does. That is the upgradable hold,
 * unless its thread waits to upgrade. Otherwise it is the oldest of the other holds. */
static const struct party *find_culprit(const struct jam *jam)
{
    const struct party *upgradable = holder_with(jam, STATS_UPLOCK);
    bool is_upgrading = false;
    for (size_t i = 0; i < jam->waiter_count; i++)
        is_upgrading |= jam->waiters[i].mode == STATS_UPGRADE;
    if (upgradable && !is_upgrading)
        return upgradable;
    for (size_t i = 0; i < jam->holder_count; i++)
        if (&jam->holders[i] != upgradable)
            return &jam->holders[i];
    return NULL;
}

/* The culprit is charged with the waiting while it lasted. No reader waits for an uplock. */
static void charge_culprit(struct reading *reading, const struct jam *jam, unsigned row)
{
    const struct party *holder = jam->culprit;
    uint64_t caused_ns = 0;
    for (size_t i = 0; i < jam->waiter_count; i++)
        if (holder->mode != STATS_UPLOCK || jam->waiters[i].mode != STATS_READ)
            caused_ns +=
                jam->waiters[i].for_ns < holder->for_ns ? jam->waiters[i].for_ns : holder->for_ns;
    reading_blame(reading, place_number(reading, holder, jam->address),
                  (struct charge){caused_ns, caused_ns, row, holder->mode}, holder->for_ns);
}

/* One hold has filled most of the longest wait, or will never end. */
static bool is_stuck(const struct jam *jam)
{
    const struct party *holder = jam->culprit;
    return holder->has_exited ||
           (holder->for_ns >= 100 * MILLISECOND && holder->for_ns >= jam->waiters->for_ns / 2);
}

/* ---- Jams ---- */

static bool waits(const struct reading *reading, unsigned thread)
{
    return reading->snapshot->threads[thread].wait.lock && !reading->presences[thread].has_exited;
}

static void add_waiters(struct reading *reading, unsigned first, bool *is_listed, struct jam *jam)
{
    const struct thread_copy *threads = reading->snapshot->threads;
    for (unsigned i = first; i < reading->snapshot->thread_count; i++)
        if (waits(reading, i) && threads[i].process == threads[first].process &&
            threads[i].wait.lock == jam->address) {
            struct party party = party_of(reading, i, &threads[i].wait);
            party.may_give_up = threads[i].wait_flags & STATS_MAY_GIVE_UP;
            *APPEND(jam->waiters, jam->waiter_count) = party;
            is_listed[i] = true;
        }
    if (jam->waiter_count)
        qsort(jam->waiters, jam->waiter_count, sizeof *jam->waiters, oldest_first);
}

static void add_jam(struct reading *reading, unsigned first, bool *is_listed, bool charges)
{
    const struct thread_copy *waiter = &reading->snapshot->threads[first];
    struct summary_row *row = reading_row(reading, waiter->wait_row);
    struct jam *jam = must(malloc(sizeof *jam));
    *jam = (struct jam){.row = row,
                        .program = reading->program,
                        .address = waiter->wait.lock,
                        .pid = reading->presences[first].pid,
                        .runs = reading->presences[first].process != NULL};
    *APPEND(reading->summary->jams, reading->summary->jam_count) = jam;
    add_waiters(reading, first, is_listed, jam);
    if (!jam->waiter_count)
        return;
    add_holders(reading, first, jam);
    jam->culprit = find_culprit(jam);
    if (!jam->culprit)
        return;
    row->is_stuck |= is_stuck(jam);
    if (charges)
        charge_culprit(reading, jam, waiter->wait_row);
}

void jams_find(struct reading *reading, bool only_present)
{
    bool is_listed[STATS_THREADS] = {0};
    for (unsigned i = 0; i < reading->snapshot->thread_count; i++)
        if (waits(reading, i) && !is_listed[i] && (!only_present || reading->presences[i].process))
            add_jam(reading, i, is_listed, !only_present);
}

static int longest_wait_first(const void *left, const void *right)
{
    const struct jam *a = *(struct jam *const *)left, *b = *(struct jam *const *)right;
    return oldest_first(a->waiters, b->waiters);
}

void jams_sort(struct summary *summary)
{
    if (summary->jam_count)
        qsort(summary->jams, summary->jam_count, sizeof(struct jam *), longest_wait_first);
}

static void free_parties(struct party *parties, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(parties[i].name);
    free(parties);
}

void jams_free(struct summary *summary)
{
    for (size_t i = 0; i < summary->jam_count; i++) {
        free_parties(summary->jams[i]->holders, summary->jams[i]->holder_count);
        free_parties(summary->jams[i]->waiters, summary->jams[i]->waiter_count);
        free(summary->jams[i]);
    }
    free(summary->jams);
}
