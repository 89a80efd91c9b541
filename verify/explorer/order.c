/* The papers' fairness properties, as Zheng's section 2 and Liu's section 2 define them.
 *
 * An attempt is enabled if it enters within a bounded number of its own steps. Here that is: its
 * next look at the lock is its last wait. Spurious wakes make a sleeper look at any moment.
 */
#include "monitor.h"

static uint64_t bit_of(const struct attempt *attempt)
{
    return UINT64_C(1) << (attempt - monitor.attempts);
}

static bool in_waiting_room(const struct attempt *attempt)
{
    return attempt->phase == TRYING && attempt->passed_doorway;
}

static bool doorway_precedes(const struct attempt *first, const struct attempt *second)
{
    return first->passed_doorway && first->passed_doorway < second->began;
}

/* A writer for which the turnstile has no place is outside the order. */
static bool found_no_place(const struct attempt *attempt)
{
    return monitor.lacks_places && !is_reader(attempt) && !attempt->passed_doorway;
}

/* Zheng's Definition 3, and the two cases of RP2. */
static void rank_reader(struct attempt *reader)
{
    bool reader_holds = false, writer_holds = false, writer_exits = false;
    EACH_ATTEMPT (other) {
        if (other->lock != reader->lock)
            continue;
        reader_holds |= other->phase == HOLDING && is_reader(other) && other->entered;
        writer_holds |= other->phase == HOLDING && other->writes;
        writer_exits |= other->phase == EXITING && other->writes;
    }
    bool outranks_all = true;
    EACH_ATTEMPT (writer) {
        if (!writer->writes || writer->phase != TRYING || writer->lock != reader->lock)
            continue;
        if (doorway_precedes(reader, writer) || reader_holds || writer_holds)
            reader->outranks |= bit_of(writer);
        outranks_all &= (reader->outranks & bit_of(writer)) != 0;
    }
    reader->enabled |= reader_holds || (outranks_all && !writer_holds && !writer_exits);
}

void order_after_event(void)
{
    if (monitor.strict && !monitor.fair)
        EACH_ATTEMPT (reader)
            if (is_reader(reader) && in_waiting_room(reader))
                rank_reader(reader);
}

void order_on_entry(const struct attempt *attempt)
{
    if (attempt->must_fail)
        fail("%s", attempt->must_fail);
    EACH_ATTEMPT (other) {
        if (other == attempt || other->lock != attempt->lock || !in_waiting_room(other))
            continue;
        /* A call that made a stale load may have begun earlier, for all that anybody can tell. */
        bool came_later = doorway_precedes(other, attempt) && !attempt->saw_past;
        if (!is_reader(attempt) && !attempt->upgrades && !is_reader(other) && came_later &&
            !found_no_place(attempt))
            other->must_fail = "first come first served: a later writer entered first";
        if (attempt->writes && (other->outranks & bit_of(attempt)))
            other->must_fail = "RP1: a writer entered before a reader that outranks it";
        /* First in, first enabled. The papers have no nested reads, which pass everyone. */
        if (is_reader(attempt) && is_reader(other) && came_later &&
            !(monitor.fair && (attempt->nested || monitor.in_doubt)))
            other->enabled = true;
    }
}

void order_on_wait(const struct attempt *attempt)
{
    if (monitor.strict && !attempt->passed_doorway && !found_no_place(attempt) &&
        !(monitor.fair && monitor.in_doubt))
        fail("a doorway waits");
    if (attempt->enabled && attempt->looked)
        fail("first in first enabled, or RP2: a reader that must be enabled waits");
}
