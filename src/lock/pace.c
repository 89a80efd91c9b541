#include "pace.h"

#include "base/settings.h"

/* A look that takes this long has queued for the line, or fetched it from very far. */
#define SLOW_LOOK (2 * LINE_TRANSFER)

/* With 256 threads away for this long, about one in three microseconds comes back. */
#define LONGEST_ABSENCE (32 * SHORTEST_ABSENCE)

/* What taking turns adds to a passage, as measured on two cores: 1.5 transfers and some
 * instructions, or 4 transfers where nearly every passage meets a conflict. With slots only writes
 * count as passages, and each stops every reader. */
enum { NANOS_FOR_CONFLICT = 30, FEW_PASSAGES = 4, WRITE_WITH_SLOTS = 8 };

enum verdict { SLOW, FAST, CROWDED };

PER_THREAD struct pace pace;

static nanos_t cost_of_turns(state_t state, unsigned passages)
{
    nanos_t transfer = pace.transfer;
    nanos_t cost = 3 * transfer / 2 + NANOS_FOR_CONFLICT, with_conflict = 4 * transfer;
    if (state & SLOTS_USED)
        return WRITE_WITH_SLOTS * cost;
    return passages <= FEW_PASSAGES && with_conflict > cost ? with_conflict : cost;
}

struct look {
    unsigned passages;
    nanos_t ended, took;
};

/* After a passage the line is another core's, so this also measures a transfer: between two cores
 * that share a cache, an eighth of what it is between two that do not. */
static struct look look_after(const struct lock *lock, nanos_t pause)
{
    platform_pause(pause);
    nanos_t start = platform_now(CLOCK_MONOTONIC);
    struct look look = {.passages = passages_until(load_bits(&lock->state, PASSAGES))};
    look.ended = platform_now(CLOCK_MONOTONIC);
    look.took = look.ended - start - (platform_now(CLOCK_MONOTONIC) - look.ended);
    if (look.passages && look.took >= 0 && look.took < 4 * LINE_TRANSFER)
        pace.transfer = (int16_t)(pace.transfer + (look.took - pace.transfer) / 4);
    return look;
}

/* FAST if passages come at least once in each `interval`; it looks twice if that is a near thing.
 * A line that is only far away stays for a moment once it has come, and one in a crowd does not. */
static enum verdict judge(const struct lock *lock, nanos_t interval)
{
    nanos_t due = platform_now(CLOCK_MONOTONIC), lead = 0;
    for (nanos_t pause = 2 * interval; pause <= 4 * interval; pause *= 2) {
        struct look look = look_after(lock, pause);
        if (look.took >= SLOW_LOOK && look_after(lock, LINE_TRANSFER).took >= SLOW_LOOK)
            return CROWDED;
        due += interval * look.passages;
        lead = due - look.ended;
        if (lead > interval || lead < -interval)
            break;
    }
    return lead >= 0 ? FAST : SLOW;
}

/* Absences grow quickly and shrink slowly, so they settle where few probes meet a crowd. */
bool pace_probe(const struct lock *lock, state_t state, unsigned passages)
{
    enum verdict verdict = SLOW;
    if (platform_clock_is_cheap())
        verdict = judge(lock, cost_of_turns(state, passages));
    nanos_t absence = SHORTEST_ABSENCE + pace.crowding;
    absence = verdict == CROWDED ? 4 * absence : absence - absence / 32;
    absence = nanos_min(absence, nanos_min(LONGEST_ABSENCE, overtaking_time()));
    pace.crowding = (int32_t)(absence > SHORTEST_ABSENCE ? absence - SHORTEST_ABSENCE : 0);
    pace.skips_left = verdict == SLOW && !pace.crowding ? pace.skips : 0;
    pace.skips = verdict == SLOW ? (uint8_t)(2 * pace.skips + 1) : 0;
    return verdict != SLOW;
}
