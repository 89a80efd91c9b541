#include "stepping_back.h"

#include "engines/fair.h"
#include "engines/gate.h"
#include "holds/holds.h"
#include "waiting/moment.h"

/* Patience doubles with each level, from 16 ms to 8 s. The usual level, 250 ms, is the least for a
 * reader that is surely not nested. A writer that has come as far is starving. */
enum { USUAL_LEVEL = 4, LAST_LEVEL = 9 };

static nanos_t patience_at(int level)
{
    return SHORTEST_PATIENCE << level;
}

/* A notice stands in `owner`. From the top: a 1, the level, and the moment of posting. */
static int level_in(int32_t notice)
{
    return (notice & INT32_MAX) >> MOMENT_BITS;
}

/* ---- The writer ---- */

/* Relaxed: closing the gate publishes it, and at step 7 a reader that misses it merely gets in. */
static nanos_t post_notice(struct lock *lock, int level)
{
    nanos_t now = platform_now(CLOCK_MONOTONIC);
    store_relaxed(&lock->owner, INT32_MIN | level << MOMENT_BITS | (int32_t)moment_of(now));
    return now;
}

static bool drained_or_in_doubt(struct wait *wait)
{
    return fair_has_drained(wait) || holds_changed_hands(wait->lock);
}

/* Step 7. Returns ALARM after holding readers back in vain, and letting them in for as long. */
static int await_old_side(struct lock *lock, struct limit *limit, int level)
{
    struct wait wait = {.lock = lock, .over = drained_or_in_doubt, .channel = writer_channel(lock)};
    int error = wait_till(&wait, limit);
    if (error || !load_bits(&lock->state, DRAINING))
        return error;
    wait.over = fair_has_drained;
    wait.alarm = post_notice(lock, level) + 2 * patience_at(level);
    return wait_till(&wait, limit);
}

struct rest {
    struct wait wait;
    bool (*enter_at_once)(struct lock *lock);
};

/* Readers that came after the step back leave without a word to the writer. */
static bool finds_lock_free(struct wait *wait)
{
    wait->may_miss_wake = true;
    return ((struct rest *)wait)->enter_at_once(wait->lock);
}

static int rest_until(struct lock *lock, struct limit *limit, nanos_t end,
                      bool (*enter_at_once)(struct lock *))
{
    struct rest rest = {.wait = {.lock = lock,
                                 .over = finds_lock_free,
                                 .channel = writer_channel(lock),
                                 .alarm = end,
                                 .sleepy = true},
                        .enter_at_once = enter_at_once};
    if (limit)
        limit->steps_back++;
    return wait_till(&rest.wait, limit);
}

/* Returns ALARM if it is to be tried again. The level rises to what readers have borne. */
static int write_or_rest(struct lock *lock, struct limit *limit, int *level,
                         bool (*enter_at_once)(struct lock *))
{
    nanos_t began = post_notice(lock, *level);
    int error = fair_write(lock, limit);
    if (error != TURNED_BACK)
        return error;
    if (*level < USUAL_LEVEL && platform_now(CLOCK_MONOTONIC) - began >= patience_at(USUAL_LEVEL))
        *level = USUAL_LEVEL;
    return rest_until(lock, limit, began + 2 * patience_at(*level), enter_at_once);
}

int write_stepping_back(struct lock *lock, struct limit *limit,
                        bool (*enter_at_once)(struct lock *))
{
    int error = ALARM;
    for (int level = 0; error == ALARM; level += level < LAST_LEVEL) {
        error = await_old_side(lock, limit, level);
        if (!error)
            error = write_or_rest(lock, limit, &level, enter_at_once);
    }
    if (error) {
        store(&lock->owner, 0);
        park_wake(readers_channel(lock)); /* those in let_old_side_drain */
    }
    return error;
}

/* ---- Readers ---- */

/* When the caller's patience ends: NEVER, a time on CLOCK_MONOTONIC, or 0 if it has. */
static nanos_t patience_ends(const struct lock *lock, int32_t notice, bool may_be_nested)
{
    if (notice >= 0 || (!may_be_nested && chose_fairness(lock)))
        return NEVER;
    int level = level_in(notice);
    return moment_plus((uint32_t)notice,
                       patience_at(may_be_nested || level > USUAL_LEVEL ? level : USUAL_LEVEL));
}

void outlast_writer(struct lock *lock, state_t arrival, struct limit *limit, bool may_be_nested)
{
    nanos_t end = patience_ends(lock, load(&lock->owner), may_be_nested);
    if (end != NEVER && (!end || gate_wait(lock, side_of(arrival), limit, end) == ALARM))
        fair_turn_writer_back(lock, side_of(arrival));
}

/* When readers may come again, if the writer is holding them back at step 7; else 0. */
static nanos_t draining_ends(const struct lock *lock, int32_t notice)
{
    return notice < 0 && holds_changed_hands(lock) ? patience_ends(lock, notice, true) : 0;
}

static bool step_7_is_over(struct wait *wait)
{
    return !writer_is_at_step_7(load(&wait->lock->state)) || load(&wait->lock->owner) >= 0;
}

int let_old_side_drain(struct lock *lock, struct limit *limit, bool only_tries)
{
    struct wait wait = {.lock = lock,
                        .over = step_7_is_over,
                        .channel = readers_channel(lock),
                        .asleep = READERS_ASLEEP,
                        .alarm = draining_ends(lock, load(&lock->owner))};
    int error = !wait.alarm ? 0 : only_tries ? EBUSY : wait_till(&wait, limit);
    return error == ALARM ? 0 : error;
}

/* To refuse a nested read could break the program, and to pass the writer for ever would starve it.
 * So a call that cannot wait has the benefit of the doubt until the writer is starving. */
bool pass_writer_in_haste(struct lock *lock, bool may_be_nested, state_t *arrival)
{
    state_t state = load(&lock->state);
    int32_t notice = load(&lock->owner);
    bool starving = notice < 0 && level_in(notice) >= USUAL_LEVEL;
    bool passes = may_be_nested && !starving;
    if (writer_is_at_step_7(state)) {
        passes = holds_changed_hands(lock) && !(starving && draining_ends(lock, notice));
    } else if ((state & REVOCABLE) && !patience_ends(lock, notice, may_be_nested)) {
        fair_turn_writer_back(lock, side_of(state));
        passes = true;
    }
    return passes && fair_try_read(lock, may_be_nested && !starving, arrival) == 0;
}
