/* Each entry of a list at the top takes one line. abortrw-statistics(7) lists the keys. */
#include "../read/activity.h"
#include "../read/inversions.h"
#include "../text.h"
#include "lines.h"
#include "notes.h"
#include "render.h"

#include <inttypes.h>
#include <stdlib.h>

/* `start` is "{" for an object's first key and ", " for the others. */
static void put_text(FILE *out, const char *start, const char *key, const char *text)
{
    fprintf(out, "%s\"%s\": ", start, key);
    if (text)
        print_json_string(out, text);
    else
        fputs("null", out);
}

static void put_number(FILE *out, const char *key, uint64_t number)
{
    fprintf(out, ", \"%s\": %" PRIu64, key, number);
}

/* null for 0. */
static void put_if_known(FILE *out, const char *key, uint64_t number)
{
    fprintf(out, ", \"%s\": %s", key, number ? spell_number(number).text : "null");
}

static void put_truth(FILE *out, const char *key, bool truth)
{
    fprintf(out, ", \"%s\": %s", key, truth ? "true" : "false");
}

static void put_place(FILE *out, const char *key, const struct summary_place *place)
{
    put_text(out, ", ", key, place ? place->name.whole : NULL);
}

static void put_address(FILE *out, uint64_t address)
{
    fprintf(out, ", \"address\": \"0x%" PRIx64 "\"", address);
}

/* A time that so many percent of the ended waits did not exceed: the limit of a bucket, or the
 * longest wait if that is shorter. 0 if there is none. */
static uint64_t wait_percentile_ns(const struct summary_row *row, unsigned percent)
{
    const uint64_t *buckets = row->figures.wait_buckets;
    unsigned __int128 all = 0, so_far = buckets[0];
    for (unsigned i = 0; i < STATS_BUCKETS; i++)
        all += buckets[i];
    if (!all || row->lacks_buckets)
        return 0;
    unsigned bucket = 0;
    while (so_far * 100 < all * percent)
        so_far += buckets[++bucket];
    uint64_t limit = stats_bucket_limit_ns(bucket), longest = row->figures.longest_wait_ns;
    return limit < longest ? limit : longest;
}

static void put_row(FILE *out, const struct summary_row *row)
{
    static const char *const keys[STATS_EVENTS] = {
        "reads",         "writes",       "waits",        "timeouts",  "aborts",    "steps_back",
        "total_wait_ns", "failed_tries", "held_back_ns", "handovers", "edeadlks",  "free_unlocks",
        "held_destroys", "eperms",       "uplocks",      "upgrades",  "downgrades"};
    static const char *const places[STATS_MISTAKES] = {"edeadlk_at", "free_unlock_at",
                                                       "held_destroy_at", "eperm_at"};
    const struct figures *figures = &row->figures;
    put_text(out, "{", "name", row->name.whole);
    put_text(out, ", ", "module", row->name.module);
    put_text(out, ", ", "kind", row->name.kind);
    put_text(out, ", ", "policy", row->name.policy);
    for (int event = 0; event < STATS_EVENTS; event++)
        put_number(out, keys[event], figures->counts[event]);
    put_number(out, "longest_wait_ns", figures->longest_wait_ns);
    put_number(out, "starved_ns", figures->starved_ns);
    put_number(out, "waiting", figures->waiting);
    put_number(out, "under_way_ns", figures->under_way_ns);
    put_number(out, "longest_under_way_ns", figures->longest_under_way_ns);
    put_truth(out, "fairness_would_help",
              cure_for(row) == FAIRNESS_HELPS || cure_for(row) == NEEDS_OWN_CHOICE);
    for (int i = 0; i < STATS_MISTAKES; i++)
        put_place(out, places[i], row->mistake_places[i]);
    put_if_known(out, "threads", row->threads);
    put_if_known(out, "wait_p50_ns", wait_percentile_ns(row, 50));
    put_if_known(out, "wait_p99_ns", wait_percentile_ns(row, 99));
    fputc('}', out);
}

static void put_party(FILE *out, const struct party *party)
{
    put_text(out, "{", "thread", party->name);
    put_if_known(out, "pid", party->pid);
    put_if_known(out, "tid", party->tid);
    put_truth(out, "exited", party->has_exited);
    put_text(out, ", ", "mode", !party->times ? NULL : mode_of(party->mode));
    put_number(out, "times", party->times);
    put_if_known(out, "for_ns", party->for_ns);
    put_truth(out, "for_is_lower_bound", party->is_at_least);
    put_place(out, "at", party->place);
    fputc('}', out);
}

static void put_parties(FILE *out, const char *key, const struct party *parties, size_t count)
{
    fprintf(out, ", \"%s\": [", key);
    for (size_t i = 0; i < count; i++) {
        fputs(i ? ", " : "", out);
        put_party(out, &parties[i]);
    }
    fputc(']', out);
}

static void put_jam(FILE *out, const struct jam *jam)
{
    put_text(out, "{", "lock", jam->row->name.whole);
    put_address(out, jam->address);
    put_text(out, ", ", "program", jam->program);
    put_if_known(out, "pid", jam->pid);
    put_truth(out, "running", jam->runs);
    put_parties(out, "holders", jam->holders, jam->holder_count);
    put_parties(out, "waiters", jam->waiters, jam->waiter_count);
    fputc('}', out);
}

static void put_edge(FILE *out, const struct edge *edge)
{
    put_text(out, "{", "lock", edge->jam->row->name.whole);
    put_address(out, edge->jam->address);
    fputs(", \"waiter\": ", out);
    put_party(out, edge->waiter);
    fputs(", \"blocker\": ", out);
    put_party(out, edge->blocker);
    put_truth(out, "blocker_holds", edge->blocker_holds);
    fputc('}', out);
}

static void put_deadlock(FILE *out, const struct deadlock *deadlock)
{
    put_text(out, "{", "program", deadlock->edges->jam->program);
    put_truth(out, "may_end", deadlock->may_time_out || deadlock->may_be_released);
    fputs(", \"edges\": [", out);
    for (size_t i = 0; i < deadlock->edge_count; i++) {
        fputs(i ? ", " : "", out);
        put_edge(out, &deadlock->edges[i]);
    }
    fputs("]}", out);
}

static void put_step(FILE *out, const char *start, const char *key, const struct step *step)
{
    fprintf(out, "%s\"%s\": ", start, key);
    put_text(out, "{", "lock", step->row->name.whole);
    put_address(out, step->address);
    put_text(out, ", ", "mode", mode_of(step->mode));
    put_place(out, "at", step->place);
    fputc('}', out);
}

static void put_inversion(FILE *out, const struct inversion *inversion)
{
    static const char *const effects[] = {[STALLS_IF_FAIR] = "stall_if_fair",
                                          [STALLS] = "stall",
                                          [HANGS_BEHIND_WRITER] = "hang_behind_writer",
                                          [HANGS_IN_QUEUE] = "hang_behind_writer",
                                          [HANGS] = "hang"};
    put_text(out, "{", "program", inversion->program);
    put_text(out, ", ", "effect", effects[inversion->effect]);
    put_truth(out, "may_end", inversion_may_end(inversion));
    put_truth(out, "same_locks", inversion->same_locks);
    fputs(", \"orders\": [", out);
    for (int i = 0; i < 2; i++) {
        put_step(out, i ? ", {" : "{", "held", &inversion->orders[i].held);
        put_step(out, ", ", "asked", &inversion->orders[i].asked);
        fputc('}', out);
    }
    fputs("]}", out);
}

static void put_charge(FILE *out, const struct summary_place *place, enum stats_side side)
{
    const struct summary_charge *charge = &place->charges[side];
    put_text(out, "{", "at", place->name.whole);
    put_text(out, ", ", "lock", charge->row->name.whole);
    put_text(out, ", ", "mode", mode_of(charge->mode));
    put_number(out, side == STATS_CAUSED ? "caused_ns" : "waited_ns", charge->total_ns);
    if (side == STATS_CAUSED)
        put_number(out, "longest_hold_ns", place->longest_hold_ns);
    fputc('}', out);
}

static void put_program(FILE *out, const struct counted_text *program)
{
    put_text(out, "{", "program", program->key);
    put_number(out, "starts", program->count);
    fputc('}', out);
}

static void put_gap(FILE *out, const struct gap *gap)
{
    put_text(out, "{", "reason", gap->reason);
    put_if_known(out, "pid", gap->pid);
    put_text(out, ", ", "what", gap->key);
    fputc('}', out);
}

static void begin_entry(FILE *out, size_t index)
{
    fputs(index ? ",\n  " : "\n  ", out);
}

#define PUT_LIST(key, count, put_entry)                                                            \
    do {                                                                                           \
        size_t i = 0;                                                                              \
        fputs(", \"" key "\": [", out);                                                            \
        for (size_t end = count; i < end; i++)                                                     \
            begin_entry(out, i), put_entry;                                                        \
        fputs(i ? "\n]" : "]", out);                                                               \
    } while (0)

static size_t length_of(const struct summary_place **ranking)
{
    size_t length = 0;
    while (ranking[length])
        length++;
    return length;
}

void render_json(FILE *out, const struct summary *summary)
{
    fprintf(out, "{\"programs\": %zu", summary->files);
    put_if_known(out, "elapsed_ns", activity_elapsed_ns(summary));
    PUT_LIST("locks", summary->rows.count, put_row(out, summary->rows.items[i]));
    PUT_LIST("waited_for", summary->jam_count, put_jam(out, summary->jams[i]));
    PUT_LIST("deadlocks", summary->deadlock_count, put_deadlock(out, &summary->deadlocks[i]));
    PUT_LIST("inversions", summary->inversions.count,
             put_inversion(out, summary->inversions.items[i]));
    const struct summary_place **holds = summary_ranking(summary, STATS_CAUSED),
                               **waits = summary_ranking(summary, STATS_SUFFERED);
    PUT_LIST("holds", length_of(holds), put_charge(out, holds[i], STATS_CAUSED));
    PUT_LIST("waits", length_of(waits), put_charge(out, waits[i], STATS_SUFFERED));
    free(holds);
    free(waits);
    PUT_LIST("loaded_by", summary->programs.count, put_program(out, summary->programs.items[i]));
    PUT_LIST("not_seen", summary->gaps.count, put_gap(out, summary->gaps.items[i]));
    fputs("}\n", out);
}
