#include "waits.h"

#include "../message.h"
#include "../text.h"
#include "lines.h"
#include "shorten.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* As in "12 (worker)". A child of a raw clone has no ids on record. */
static char *spell_thread(const struct party *party, const struct jam *jam)
{
    const char *name = party->has_exited ? "exited" : party->name;
    struct word id = party->tid ? spell_number(party->tid) : (struct word){"?"};
    struct word pid = party->pid == jam->pid ? (struct word){""} : spell_number(party->pid);
    return format_text("%s%s%s%s%s%s", id.text, name ? " (" : "", name ? name : "", name ? ")" : "",
                       *pid.text ? " of process " : "", pid.text);
}

static char *spell_process(const struct jam *jam, uint32_t understood)
{
    if (understood && jam->pid == understood)
        return format_text("%s", "");
    if (!jam->pid)
        return format_text(" in a child of %s", jam->program);
    return format_text(" in process %u (%s)", jam->pid, jam->program);
}

/* ---- Deadlocks ---- */

/* Several locks may have been given one name. */
static char *spell_lock(const struct jam *jam)
{
    const struct name *name = &jam->row->brief;
    if (name->is_given)
        return format_text("%s (0x%" PRIx64 ")", name->whole, jam->address);
    return name->is_variable ? format_text("%s", name->whole)
                             : format_text("lock 0x%" PRIx64, jam->address);
}

static void render_edge(FILE *out, const struct edge *edge, struct style style)
{
    char *waiter = spell_thread(edge->waiter, edge->jam), *lock = spell_lock(edge->jam);
    char *blocker = spell_thread(edge->blocker, edge->jam);
    bool is_itself = edge->blocker->thread == edge->waiter->thread;
    print_line(out,
               format_text("  thread %s waits to %s %s", waiter, mode_of(edge->waiter->mode), lock),
               " at ", name_of(edge->waiter->place), style);
    print_line(out,
               edge->blocker_holds
                   ? format_text("    which %s%s holds %s", is_itself ? "it itself" : "thread ",
                                 is_itself ? "" : blocker, held_as(edge->blocker->mode))
                   : format_text("    behind thread %s, which waits to %s it", blocker,
                                 mode_of(edge->blocker->mode)),
               edge->blocker_holds ? ", taken at " : " at ", name_of(edge->blocker->place), style);
    free(waiter);
    free(lock);
    free(blocker);
}

static void render_deadlock(FILE *out, const struct deadlock *deadlock, uint32_t understood,
                            struct style style)
{
    char *process = spell_process(deadlock->edges->jam, understood);
    fprintf(out, "\nDeadlock%s%s:\n", process,
            deadlock->may_time_out      ? ", unless a wait gives up"
            : deadlock->may_be_released ? ", unless another thread releases a hold"
                                        : "");
    free(process);
    for (size_t i = 0; i < deadlock->edge_count; i++)
        render_edge(out, &deadlock->edges[i], style);
}

/* ---- Locks that are waited for ---- */

/* Parties that are told as one entry. */
struct group {
    const struct party **members; /* the oldest first */
    size_t count;
    bool is_at_least; /* one of them may be older than the first is known to be */
};

/* A hold that a thread left behind is a bug of its own, and is not hidden among the others. */
static bool are_alike(const struct party *a, const struct party *b)
{
    return a->place == b->place && a->mode == b->mode && a->times == b->times &&
           a->has_exited == b->has_exited;
}

static char *spell_age(const struct group *group)
{
    uint64_t ns = group->members[0]->for_ns;
    if (!ns)
        return format_text("%s", "");
    return format_text(", %sfor %s%s", group->count > 1 ? "the longest " : "",
                       group->is_at_least ? "at least " : "", spell_duration(ns).text);
}

static char *spell_subject(const struct group *group, const struct jam *jam)
{
    if (group->count > 1)
        return format_text("%zu threads", group->count);
    char *thread = spell_thread(group->members[0], jam),
         *subject = format_text("thread %s", thread);
    free(thread);
    return subject;
}

/* As many as fit on one line. */
static void render_members(FILE *out, const struct group *group, const struct jam *jam,
                           struct style style)
{
    int room = (style.width ? style.width : PROSE_WIDTH) - text_width(" and 9999 more");
    size_t told = 0;
    for (room -= fprintf(out, "    threads"); told < group->count; told++) {
        char *thread = spell_thread(group->members[told], jam);
        room -= text_width(thread) + text_width(", ");
        bool fits = room >= 0 || told == 0;
        if (fits)
            fprintf(out, "%s %s", told ? "," : "", thread);
        free(thread);
        if (!fits)
            break;
    }
    if (told < group->count)
        fprintf(out, " and %zu more", group->count - told);
    fputc('\n', out);
}

static void render_group(FILE *out, const struct jam *jam, const struct group *group, bool holds,
                         struct style style)
{
    const struct party *party = group->members[0];
    char *subject = spell_subject(group, jam), *age = spell_age(group);
    const char *verb =
        group->count > 1 ? (holds ? "hold it" : "wait to") : (holds ? "holds it" : "waits to");
    struct word times = {""};
    if (party->times > 1)
        snprintf(times.text, sizeof times.text, ", %u times", party->times);
    if (party->times)
        print_line(out,
                   format_text("  %s %s %s%s%s", subject, verb,
                               holds ? held_as(party->mode) : mode_of(party->mode), times.text,
                               age),
                   holds ? ", taken at " : ", at ", name_of(party->place), style);
    else if (group->count > 1)
        fprintf(out, "  %s may hold it: some of their holds are not listed\n", subject);
    else
        fprintf(out, "  %s may hold it: %u of its holds are not listed\n", subject,
                party->unlisted);
    if (group->count > 1)
        render_members(out, group, jam, style);
    free(subject);
    free(age);
}

static void render_parties(FILE *out, const struct jam *jam, bool holds, struct style style)
{
    const struct party *parties = holds ? jam->holders : jam->waiters;
    size_t count = holds ? jam->holder_count : jam->waiter_count;
    bool *is_told = must(calloc(count + 1, sizeof *is_told));
    for (size_t first = 0; first < count; first++) {
        if (is_told[first])
            continue;
        struct group group = {.is_at_least = parties[first].is_at_least};
        *APPEND(group.members, group.count) = &parties[first];
        for (size_t i = first + 1; i < count; i++)
            if (are_alike(&parties[first], &parties[i])) {
                *APPEND(group.members, group.count) = &parties[i];
                group.is_at_least |= parties[i].is_at_least;
                is_told[i] = true;
            }
        render_group(out, jam, &group, holds, style);
        free(group.members);
    }
    free(is_told);
}

static void render_jam(FILE *out, const struct jam *jam, uint32_t understood, struct style style)
{
    const struct name *name = &jam->row->brief;
    char *process = spell_process(jam, understood);
    print_line(out, format_text("Lock 0x%" PRIx64 " (%s)%s:", jam->address, name->policy, process),
               name->is_call ? " first seen at " : " ", name, style);
    free(process);
    render_parties(out, jam, true, style);
    if (!jam->holder_count)
        fputs("  no holder is on record: it is changing hands, or is held by another program\n"
              "  or from before a fork\n",
              out);
    render_parties(out, jam, false, style);
}

void render_waits(FILE *out, const struct summary *summary, uint32_t understood, struct style style)
{
    size_t most = style.width ? SIZE_MAX : style.most, i; /* a screen scrolls */
    for (i = 0; i < summary->deadlock_count && i < most; i++)
        render_deadlock(out, &summary->deadlocks[i], understood, style);
    print_rest(out, summary->deadlock_count - i, "deadlock");
    for (i = 0; i < summary->jam_count && i < most; i++) {
        fputc('\n', out);
        render_jam(out, summary->jams[i], understood, style);
    }
    print_rest(out, summary->jam_count - i, "lock");
}

/* ---- Places ---- */

static void render_place(FILE *out, const struct summary_place *place, enum stats_side side,
                         int mode_width)
{
    const struct summary_charge *charge = &place->charges[side];
    int indent = fprintf(out, "%7s", spell_duration(charge->total_ns).text);
    if (side == STATS_CAUSED)
        indent += fprintf(out, " %12s", spell_duration(place->longest_hold_ns).text);
    indent += fprintf(out, "  %-*s  ", mode_width, mode_of(charge->mode));
    const struct name *lock = &charge->row->brief;
    fputs(place->brief.parts[0], out);
    if (is_lock_name(lock))
        fprintf(out, ", on %s%s", lock->whole, has_other_rows(charge) ? " and others" : "");
    fputc('\n', out);
    for (int i = 1; i < place->brief.part_count; i++)
        fprintf(out, "%*s< %s\n", indent, "", place->brief.parts[i]);
}

static int width_of_modes(const struct summary_place **ranking, enum stats_side side)
{
    size_t width = strlen(mode_of(STATS_WRITE));
    for (; *ranking; ranking++)
        width = larger(width, strlen(mode_of((*ranking)->charges[side].mode)));
    return (int)width;
}

void render_places(FILE *out, const struct summary *summary, struct style style)
{
    static const char *const headings[STATS_SIDES] = {
        [STATS_CAUSED] = "\nHolds that made others wait:\n CAUSED LONGEST HOLD",
        [STATS_SUFFERED] = "\nWaits that have ended:\n WAITED"};
    for (enum stats_side side = 0; side < STATS_SIDES; side++) {
        const struct summary_place **ranking = summary_ranking(summary, side);
        size_t count = 0;
        int mode_width = width_of_modes(ranking, side);
        if (ranking[0])
            fprintf(out, "%s  %-*s  %s\n", headings[side], mode_width, "MODE",
                    side == STATS_CAUSED ? "TAKEN AT" : "AT");
        for (; ranking[count]; count++)
            if (count < style.most)
                render_place(out, ranking[count], side, mode_width);
        print_rest(out, count > style.most ? count - style.most : 0, "place");
        free(ranking);
    }
}
