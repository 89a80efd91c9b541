#include "patience.h"

#include "engines/fair.h"
#include "holds/holds.h"
#include "waiting/moment.h"

/* Patience doubles with each level: 1 ms, 16 ms, 250 ms and 8 s at these four. */
enum { FIRST_LEVEL = 0, NESTED_LEVEL = 4, USUAL_LEVEL = 8, LAST_LEVEL = 13 };

#define STARVING_AFTER (500 * MILLISECOND)

/* Where readers depend on each other, a writer leaves the gate open four times as long as each
 * stall. And while stalls are short, it tries several times before it asks for more patience. */
enum { OPEN_PER_STALL = 4, ATTEMPTS_AT_A_LEVEL = 8, LAST_SHORT_LEVEL = 5 };

static nanos_t patience_at(int level)
{
    return (250 * MILLISECOND << level) >> USUAL_LEVEL;
}

static bool readers_depend(const struct lock *lock)
{
    return load_bits(&lock->flags, READERS_DEPEND) != 0;
}

/* ---- The notice ----
 *
 * It stands in `owner`, and is negative. Below the sign come STARVING, the level, and the moment of
 * posting. The level never has all its bits set, so a notice is never minus a thread's id. */

enum { STARVING = 1 << 30 };

static int level_in(int32_t notice)
{
    return (notice & (STARVING - 1)) >> MOMENT_BITS;
}

/* The level that a reader which is surely not nested keeps to. */
static int level_if_not_nested(const struct lock *lock, int level)
{
    return level < USUAL_LEVEL && !readers_depend(lock) ? USUAL_LEVEL : level;
}

nanos_t patience_ends(const struct lock *lock, bool may_be_nested)
{
    int32_t notice = load(&lock->owner);
    if (!is_notice(notice) || (!may_be_nested && chose_fairness(lock)))
        return NEVER;
    int level = may_be_nested ? level_in(notice) : level_if_not_nested(lock, level_in(notice));
    return moment_plus((uint32_t)notice, patience_at(level));
}

bool writer_is_starving(const struct lock *lock)
{
    int32_t notice = load(&lock->owner);
    return is_notice(notice) &&
           ((notice & STARVING) || !moment_plus((uint32_t)notice, STARVING_AFTER));
}

/* ---- The writer ---- */

struct writer {
    struct wait wait;
    struct limit *limit;
    bool (*enters_at_once)(struct wait *wait);
    nanos_t arrival, posted; /* on CLOCK_MONOTONIC */
    int level, attempts;     /* those made at this level */
};

/* Relaxed: closing the gate publishes it, and at step 7 a reader that misses it merely gets in. */
static void post_notice(struct writer *writer)
{
    writer->posted = platform_now(CLOCK_MONOTONIC);
    int32_t starving = writer->posted - writer->arrival >= STARVING_AFTER ? STARVING : 0;
    store_relaxed(&writer->wait.lock->owner, INT32_MIN | starving | writer->level << MOMENT_BITS |
                                                 (int32_t)moment_of(writer->posted));
}

static void raise_level(struct writer *writer)
{
    writer->level += writer->level < LAST_LEVEL;
    writer->attempts = 0;
}

/* The gate is open during these waits, as at Liu's step 7, so an abort has nothing to undo. */
static int await(struct writer *writer, bool (*over)(struct wait *), nanos_t alarm)
{
    struct lock *lock = writer->wait.lock;
    writer->wait =
        (struct wait){.lock = lock, .over = over, .channel = writer_channel(lock), .alarm = alarm};
    return wait_till(&writer->wait, writer->limit);
}

static bool drained_or_in_doubt(struct wait *wait)
{
    return fair_has_drained(wait) || holds_in_doubt(wait->lock);
}

/* Wait for the readers that are left from an earlier attempt. With LISTS_IN_DOUBT, a notice holds
 * later readers back meanwhile. It expires with their patience, and the writer waits twice that
 * long before it posts the next, so readers enter freely half of the time. */
static int await_old_side(struct writer *writer)
{
    int error = await(writer, drained_or_in_doubt, 0);
    while (!error && load_bits(&writer->wait.lock->state, DRAINING)) {
        post_notice(writer);
        error = await(writer, fair_has_drained, writer->posted + 2 * patience_at(writer->level));
        if (error == ALARM) {
            raise_level(writer);
            error = 0;
        }
    }
    return error;
}

/* Choose the next level, after readers were held back for a `stall` and the holders left
 * `drained_after` that. If that took long, their holds are just long, so raise the patience to
 * cover them. If they left at once they were waiting for a held-back reader, so remember that and
 * start again at 1 ms. If that was known already, try each short level several times. */
static void learn(struct writer *writer, nanos_t stall, nanos_t drained_after)
{
    struct lock *lock = writer->wait.lock;
    if (drained_after > stall / 4 && drained_after > patience_at(FIRST_LEVEL)) {
        do
            raise_level(writer);
        while (writer->level < USUAL_LEVEL && patience_at(writer->level) < stall + drained_after);
    } else if (!readers_depend(lock) && writer->level <= USUAL_LEVEL) {
        set_bits(&lock->flags, READERS_DEPEND);
        writer->level = FIRST_LEVEL;
    } else if (writer->level > LAST_SHORT_LEVEL || ++writer->attempts == ATTEMPTS_AT_A_LEVEL) {
        raise_level(writer);
    }
}

/* Readers that came after the gate opened leave without waking the writer. */
static bool finds_lock_free(struct wait *wait)
{
    wait->may_miss_wake = true;
    return ((struct writer *)wait)->enters_at_once(wait);
}

/* The writer has been turned back. Returns 0 if it has entered after all, AGAIN once it is to try
 * again, or what limit_reached says. */
static int step_back(struct writer *writer)
{
    struct lock *lock = writer->wait.lock;
    nanos_t now = platform_now(CLOCK_MONOTONIC);
    int level = level_if_not_nested(lock, writer->level);
    if (now - writer->posted >= patience_at(level))
        writer->level = level; /* readers have borne that much */
    if (writer->limit)
        writer->limit->steps_back++;

    nanos_t stall = patience_at(writer->level);
    int error = await(writer, fair_has_drained, now + stall);
    if (error == ALARM)
        error = await(writer, drained_or_in_doubt, 0);
    if (error)
        return error;
    nanos_t open_for = readers_depend(lock) ? OPEN_PER_STALL * stall : stall;
    learn(writer, stall, platform_now(CLOCK_MONOTONIC) - now);
    error = await(writer, finds_lock_free, writer->posted + stall + open_for);
    return error == ALARM ? AGAIN : error;
}

static int attempt(struct writer *writer)
{
    int error = await_old_side(writer);
    if (error)
        return error;
    post_notice(writer);
    error = fair_write(writer->wait.lock, writer->limit);
    return error == TURNED_BACK ? step_back(writer) : error;
}

int patience_write(struct lock *lock, struct limit *limit, bool (*enters_at_once)(struct wait *))
{
    struct writer writer = {.wait.lock = lock,
                            .limit = limit,
                            .enters_at_once = enters_at_once,
                            .arrival = platform_now(CLOCK_MONOTONIC),
                            .level = readers_depend(lock) ? FIRST_LEVEL : NESTED_LEVEL};
    int error = AGAIN;
    while (error == AGAIN)
        error = attempt(&writer);
    if (error) {
        store(&lock->owner, 0);
        park_wake(readers_channel(lock)); /* those that were held back at step 7 */
    }
    return error;
}
