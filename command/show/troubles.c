/* The findings about hangs, waits and mistakes. */
#include "../read/deadlocks.h"
#include "../read/inversions.h"
#include "../text.h"
#include "findings.h"
#include "notes.h"

#include <inttypes.h>
#include <stdlib.h>

/* A person notices one wait of this length. */
#define LONG_WAIT_NS ((uint64_t)(100 * MILLISECOND))

/* Waits that add up to less are chance, however short the run. */
#define LEAST_WAITING_NS ((uint64_t)(20 * MILLISECOND))

/* Waiting counts from this part of a thread's time on. */
enum { WAITING_DIVISOR = 20 };

/* ---- Which trouble a row has ---- */

static bool is_in_deadlock(const struct summary *summary, const struct summary_row *row)
{
    for (size_t i = 0; i < summary->deadlock_count; i++)
        if (deadlock_edges_on(&summary->deadlocks[i], row))
            return true;
    return false;
}

static bool is_surely_stuck(const struct jam *jam)
{
    return jam->waiters->for_ns >= LONG_WAIT_NS || (jam->culprit && jam->culprit->has_exited);
}

/* A busy lock has a waiter now and then. But if the program has ended without noting the time, a
 * wait that seems short may have been long. */
static const struct jam *stuck_jam(const struct summary *summary, const struct summary_row *row)
{
    for (size_t i = 0; i < summary->jam_count; i++) {
        const struct jam *jam = summary->jams[i];
        if (jam->row == row && jam->waiter_count &&
            (is_surely_stuck(jam) || jam->waiters->is_at_least || !jam->waiters->for_ns))
            return jam;
    }
    return NULL;
}

/* Whether it fills a notable part of the time of so many threads. */
static bool waiting_fills(const struct summary_row *row, uint64_t threads)
{
    uint64_t lost = time_lost(&row->figures);
    return lost >= LEAST_WAITING_NS && !row->lacks_time &&
           lost / larger(threads, 1) >= row->elapsed_ns / WAITING_DIVISOR;
}

static bool has_much_waiting(const struct summary_row *row)
{
    return waiting_fills(row, 1) || row->figures.starved_ns ||
           longest_wait(&row->figures) >= LONG_WAIT_NS ||
           (row->lacks_time && time_lost(&row->figures) >= LONG_WAIT_NS);
}

enum trouble { NO_TROUBLE, IN_DEADLOCK, STARVES, STUCK, MUCH_WAITING };

/* A deadlock also leaves a lock stuck, a starved writer has also waited long, and so on. So a row
 * has only the first trouble that fits. */
static enum trouble trouble_of(const struct summary *summary, const struct summary_row *row)
{
    if (is_in_deadlock(summary, row))
        return IN_DEADLOCK;
    if (cure_for(row) != NOT_STARVED && cure_for(row) != HOLD_IS_AT_FAULT)
        return STARVES;
    const struct jam *jam = stuck_jam(summary, row);
    if (jam && (is_surely_stuck(jam) || !has_much_waiting(row)))
        return STUCK;
    return has_much_waiting(row) ? MUCH_WAITING : NO_TROUBLE;
}

static bool starves(const struct summary *summary, const struct summary_row *row)
{
    return trouble_of(summary, row) == STARVES;
}

static bool is_stuck(const struct summary *summary, const struct summary_row *row)
{
    return trouble_of(summary, row) == STUCK;
}

static bool is_waited_for(const struct summary *summary, const struct summary_row *row)
{
    return trouble_of(summary, row) == MUCH_WAITING;
}

/* ---- Deadlocks ---- */

static const char *cure_for_deadlock(const struct deadlock *deadlock)
{
    bool has_one_lock = true, has_uplock = false, has_upgrade = false;
    for (const struct edge *edge = deadlock->edges; edge < deadlock->edges + deadlock->edge_count;
         edge++) {
        has_one_lock &= edge->jam == deadlock->edges->jam;
        has_uplock |= edge->waiter->mode == STATS_UPLOCK;
        has_upgrade |= edge->waiter->mode == STATS_UPGRADE;
    }
    if (has_one_lock && has_uplock)
        return "a thread releases its read hold before it asks for an upgradable one";
    if (deadlock->edge_count == 1)
        return has_upgrade ? "the thread releases its read hold before it upgrades"
                           : "the thread releases the lock before it asks to write";
    return has_upgrade && !has_one_lock ? "all threads take locks in the same order, and upgrade "
                                          "one before they take the next"
                                        : "all threads take each lock once, and in the same order";
}

enum weight tell_of_deadlock(FILE *out, const struct summary *summary)
{
    if (!summary->deadlock_count)
        return NOT_FOUND;
    const struct deadlock *deadlock = summary->deadlocks;
    const struct summary_row *row = deadlock->edges->jam->row, *other = NULL;
    for (size_t i = 1; i < deadlock->edge_count && !other; i++)
        other = deadlock->edges[i].jam->row == row ? NULL : deadlock->edges[i].jam->row;
    fprintf(out, "There %s a deadlock on ", deadlock->edges->jam->runs ? "is" : "was");
    put_row_name(out, summary, row);
    if (other) {
        fputs(" and ", out);
        put_row_name(out, summary, other);
    }
    if (deadlock->may_time_out || deadlock->may_be_released)
        fputs(", though something may end it", out);
    if (summary->deadlock_count > 1)
        fprintf(out, ", and %zu more", summary->deadlock_count - 1);
    fprintf(out, ". Change the lines that are shown below, so that %s.",
            cure_for_deadlock(deadlock));
    return MATTERS;
}

/* ---- Locks that are still waited for ---- */

static void put_holder(FILE *out, const struct party *holder)
{
    fprintf(out, " The %s hold was taken ", holder->mode == STATS_UPLOCK ? "upgradable" : "oldest");
    put_place_name(out, (const struct summary_place *[]){holder->place, NULL}, 0);
    fputs(holder->has_exited ? " by a thread that has exited: add the missing unlock."
                             : ": see whether it lasts too long, or lacks its unlock.",
          out);
}

enum weight tell_of_stuck_lock(FILE *out, const struct summary *summary)
{
    const struct summary_row *row = first_row(summary, is_stuck);
    if (!row)
        return NOT_FOUND;
    const struct jam *jam = stuck_jam(summary, row);
    fprintf(out, "%" PRIu64 " thread%s %s still waiting for ", row->figures.waiting,
            plural(row->figures.waiting),
            row->figures.waiting == 1 ? (jam->runs ? "is" : "was") : (jam->runs ? "are" : "were"));
    put_row_name(out, summary, row);
    fputs(jam->runs ? "" : " when last seen", out);
    if (jam->waiters->for_ns)
        fprintf(out, ", after %s%s", jam->waiters->is_at_least ? "at least " : "",
                spell_duration(jam->waiters->for_ns).text);
    fputc('.', out);
    if (jam->culprit && jam->culprit->place)
        put_holder(out, jam->culprit);
    else
        fputs(" What is known of the holders is shown below.", out);
    put_other_rows(out, summary, is_stuck);
    return is_surely_stuck(jam) ? MATTERS : MAY_MATTER;
}

/* ---- Starved writers ---- */

enum weight tell_of_starvation(FILE *out, const struct summary *summary)
{
    const struct summary_row *row = first_row(summary, starves);
    if (!row)
        return NOT_FOUND;
    fputs("Readers kept a writer out of ", out);
    put_row_name(out, summary, row);
    fprintf(out, " for %s. %s", spell_duration(row->figures.starved_ns).text,
            advice_for(cure_for(row)));
    put_other_rows(out, summary, starves);
    return MATTERS;
}

/* ---- Both orders ---- */

static bool is_threat(const struct summary *summary, const struct inversion *inversion)
{
    return inversion->effect != STALLS_IF_FAIR && !inversion_has_struck(inversion, summary);
}

enum weight tell_of_inversion(FILE *out, const struct summary *summary)
{
    const struct inversion *worst = NULL;
    size_t count = 0;
    for (size_t i = 0; i < summary->inversions.count; i++)
        if (is_threat(summary, summary->inversions.items[i]) && !count++)
            worst = summary->inversions.items[i];
    if (!worst)
        return NOT_FOUND;
    fputs("The program took ", out);
    put_row_name(out, summary, worst->orders->held.row);
    fputs(" and ", out);
    put_row_name(out, summary, worst->orders->asked.row);
    fprintf(out, " in both orders, so two threads could %s%s. The four lines are shown below: %s.",
            worst->effect == STALLS ? "stall" : "hang",
            inversion_may_time_out(worst) ? " until a wait gives up"
            : inversion_may_end(worst)    ? " until a third releases a hold"
                                          : "",
            worst->same_locks
                ? "unless they never run at the same time, keep to one order"
                : "they were seen on different locks, so check whether they can meet");
    if (count > 1)
        fprintf(out, " The same goes for %zu more pair%s.", count - 1, plural(count - 1));
    return worst->effect == HANGS && worst->same_locks && !inversion_may_end(worst) ? MATTERS
                                                                                    : MAY_MATTER;
}

/* ---- Waiting ---- */

static uint64_t waited_elsewhere(const struct summary *summary, const struct summary_row *row)
{
    uint64_t sum_ns = 0;
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *other = summary->rows.items[i];
        sum_ns += other == row ? 0 : time_waited(&other->figures);
    }
    return sum_ns;
}

/* A line that takes the locks of several rows is blamed for this row only if it caused more waiting
 * than all other rows had. If it did not, it may still be the main cause, so no line is named. */
static void put_holds_in_the_way(FILE *out, const struct summary *summary,
                                 const struct summary_row *row)
{
    const struct summary_place **ranking = summary_ranking(summary, STATS_CAUSED);
    size_t i = 0;
    while (ranking[i] && ranking[i]->charges[STATS_CAUSED].row != row &&
           !has_other_rows(&ranking[i]->charges[STATS_CAUSED]))
        i++;
    const struct summary_charge *charge = ranking[i] ? &ranking[i]->charges[STATS_CAUSED] : NULL;
    if (charge && (charge->row == row || charge->total_ns > waited_elsewhere(summary, row))) {
        fputs(" The holds that were most in the way were taken ", out);
        put_place_name(out, ranking, i);
        if (ranking[i]->longest_hold_ns)
            fprintf(out, " and lasted up to %s", spell_duration(ranking[i]->longest_hold_ns).text);
        fputc('.', out);
    }
    free(ranking);
}

static const char *cure_for_waiting(const struct figures *figures)
{
    if (figures->counts[STATS_HELD_BACK_NS] > time_waited(figures) / 2)
        return "Most of that was readers held back for fairness, which reader priority would let "
               "in.";
    if (time_waited(figures) / larger(figures->counts[STATS_WAITS], 1) < (uint64_t)MILLISECOND / 10)
        return "The waits are many and short: write less often, or split the lock.";
    return "Hold the lock for less time, or split it.";
}

enum weight tell_of_waiting(FILE *out, const struct summary *summary)
{
    const struct summary_row *row = first_row(summary, is_waited_for);
    if (!row)
        return NOT_FOUND;
    const struct figures *figures = &row->figures;
    uint64_t waits = figures->counts[STATS_WAITS];
    fprintf(out, "%" PRIu64 " call%s waited %s%s for ", waits, plural(waits),
            spell_duration(time_waited(figures)).text, waits == 1 ? "" : " in all");
    put_row_name(out, summary, row);
    if (!row->lacks_time)
        fprintf(out, ", in a run of %s", spell_duration(row->elapsed_ns).text);
    if (figures->counts[STATS_TIMEOUTS])
        fprintf(out, ", and %" PRIu64 " timed out", figures->counts[STATS_TIMEOUTS]);
    fputc('.', out);
    put_holds_in_the_way(out, summary, row);
    fprintf(out, " %s", cure_for_waiting(figures));
    put_other_rows(out, summary, is_waited_for);
    return waiting_fills(row, row->busy_threads) ? MATTERS : MAY_MATTER;
}

/* ---- Mistakes ---- */

static bool has_mistakes(const struct summary *summary, const struct summary_row *row)
{
    (void)summary;
    for (int i = 0; i < STATS_MISTAKES; i++)
        if (row->figures.counts[STATS_EDEADLKS + i])
            return true;
    return false;
}

enum weight tell_of_mistakes(FILE *out, const struct summary *summary)
{
    const struct summary_row *row = first_row(summary, has_mistakes);
    if (!row)
        return NOT_FOUND;
    fputs("The program misused ", out);
    put_row_name(out, summary, row);
    fputs(": the notes at the end say how and where.", out);
    put_other_rows(out, summary, has_mistakes);
    return MAY_MATTER;
}
