#include "pace.h"

#include "clock.h"
#include "listing.h"

/* The pace is high if it is above one hold in 16 µs, where timed holds would cost about a hundredth
 * of the thread's time. Each hold puts the thread that much ahead, and time catches up. A burst of
 * a thousand holds makes the pace only brisk, and a tick of the clock does not end a high one. */
enum {
    HOLD_NS = 16000,
    AHEAD_NS = 64 * HOLD_NS,
    FAR_AHEAD_NS = 1024 * HOLD_NS,
    MOST_AHEAD_NS = 2 * FAR_AHEAD_NS
};

static PER_THREAD uint64_t ahead_ns;

/* The holds that were taken since the last look at the clock may now be known to within a tick. */
static void time_recent_holds(uint64_t now_ns)
{
    for (struct stats_hold *entry = own.top; entry > own.record->holds; entry--)
        if (now_ns - load_relaxed(&entry->since_ns) <= tick_ns) /* all relaxed, as in listing.h */
            store_relaxed(&entry->details, load_relaxed(&entry->details) & ~STATS_UNTIMED);
}

void pace_note(unsigned holds, uint64_t now_ns)
{
    enum own_state state = records_enter();
    if (state != BUSY && has_record()) {
        if (state == HIGH_PACE)
            time_recent_holds(now_ns);
        ahead_ns = ns_from(ns_from(own.clock_ns, now_ns), ahead_ns + (uint64_t)holds * HOLD_NS);
        ahead_ns = ahead_ns < MOST_AHEAD_NS ? ahead_ns : MOST_AHEAD_NS;
        state = ahead_ns >= FAR_AHEAD_NS ? HIGH_PACE : ahead_ns >= AHEAD_NS ? BRISK_PACE : LOW_PACE;
        own.clock_ns = now_ns > own.clock_ns ? now_ns : own.clock_ns;
        store_relaxed(&own.record->seen_ns, own.clock_ns); /* only for display */
    }
    records_leave(state);
}

void pace_interrupt(void)
{
    records_leave(records_enter() == BUSY ? BUSY : LOW_PACE);
}
