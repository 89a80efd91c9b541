#include "waits.h"

#include "../message.h"
#include "../text.h"
#include "shorten.h"

#include <inttypes.h>
#include <stdlib.h>

enum { INDENT = 6, ALIKE_SHOWN = 3 };

/* One line, with a name that follows on it as far as the screen allows. Takes `start` over. */
static void print_line(FILE *out, char *start, const char *link, const struct name *name,
                       struct style style)
{
    int room = style.width ? style.width : ANY_WIDTH, used = text_width(start);
    fputs(start, out);
    free(start);
    for (int i = 0; name && i < name->part_count; i++, link = " < ") {
        if (text_width(link) + text_width(name->parts[i]) > room - used || (i && !style.width)) {
            used = fprintf(out, "\n%*s", INDENT, "") - 1;
            link += link[0] == ',' ? 2 : 1;
        }
        char *part = shorten_text(name->parts[i], room - used - text_width(link));
        fprintf(out, "%s%s", link, part);
        used += text_width(link) + text_width(part);
        free(part);
    }
    fputc('\n', out);
}

static const struct name *name_of(const struct summary_place *place)
{
    return place ? &place->brief : NULL;
}

static const char *mode_of(bool write)
{
    return write ? "write" : "read";
}

/* A child of a raw clone has no ids on record. */
static char *spell_thread(const struct party *party, const struct jam *jam)
{
    const char *name = party->has_exited ? "exited" : party->name;
    struct word id = party->tid ? spell_number(party->tid) : (struct word){"?"};
    struct word pid = party->pid == jam->pid ? (struct word){""} : spell_number(party->pid);
    return format_text("thread %s%s%s%s%s%s", id.text, name ? " (" : "", name ? name : "",
                       name ? ")" : "", *pid.text ? " of process " : "", pid.text);
}

static struct word spell_age(const struct party *party)
{
    struct word word = {""};
    if (party->for_ns)
        snprintf(word.text, sizeof word.text, ", for %.20s", spell_duration(party->for_ns).text);
    return word;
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

static char *spell_lock(const struct jam *jam)
{
    const struct name *name = &jam->row->brief;
    return name->is_variable ? format_text("%s", name->whole)
                             : format_text("lock 0x%" PRIx64, jam->address);
}

static void render_edge(FILE *out, const struct edge *edge, struct style style)
{
    char *waiter = spell_thread(edge->waiter, edge->jam), *lock = spell_lock(edge->jam);
    char *blocker = spell_thread(edge->blocker, edge->jam);
    bool is_itself = edge->blocker->thread == edge->waiter->thread;
    print_line(out, format_text("  %s waits to %s %s", waiter, mode_of(edge->waiter->write), lock),
               " at ", name_of(edge->waiter->place), style);
    print_line(out,
               edge->blocker_holds
                   ? format_text("    which %s holds to %s", is_itself ? "it itself" : blocker,
                                 mode_of(edge->blocker->write))
                   : format_text("    behind %s, which waits to write it", blocker),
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

static void render_party(FILE *out, const struct jam *jam, const struct party *party, bool holds,
                         struct style style)
{
    char *thread = spell_thread(party, jam);
    struct word times = {""};
    if (party->times > 1)
        snprintf(times.text, sizeof times.text, ", %u times", party->times);
    if (party->times)
        print_line(out,
                   format_text("  %s %s to %s%s%s", thread, holds ? "holds it" : "waits",
                               mode_of(party->write), times.text, spell_age(party).text),
                   holds ? ", taken at " : ", at ", name_of(party->place), style);
    else
        fprintf(out, "  %s may hold it: %u of its holds are not listed\n", thread, party->unlisted);
    free(thread);
}

static bool is_like_many_before(const struct party *parties, size_t index)
{
    int alike = 0;
    for (size_t i = 0; i < index && alike < ALIKE_SHOWN; i++)
        alike +=
            parties[i].place == parties[index].place && parties[i].write == parties[index].write;
    return alike == ALIKE_SHOWN;
}

/* A crowd is cut short, but no place is left out. */
static void render_parties(FILE *out, const struct jam *jam, bool holds, struct style style)
{
    const struct party *parties = holds ? jam->holders : jam->waiters;
    size_t count = holds ? jam->holder_count : jam->waiter_count, left_out = 0;
    for (size_t i = 0; i < count; i++)
        if (count > style.most && is_like_many_before(parties, i))
            left_out++;
        else
            render_party(out, jam, &parties[i], holds, style);
    if (left_out)
        fprintf(out, "  and %zu more %s at the same places\n", left_out,
                holds ? "holds were taken" : "threads wait");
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

static void render_place(FILE *out, const struct summary_place *place, enum stats_side side)
{
    const struct summary_charge *charge = &place->charges[side];
    int indent = fprintf(out, "%7s", spell_duration(charge->total_ns).text);
    if (side == STATS_CAUSED)
        indent += fprintf(out, " %12s", spell_duration(place->longest_hold_ns).text);
    indent += fprintf(out, "  %-5s  ", mode_of(charge->write));
    const struct name *lock = &charge->row->brief;
    fprintf(out, "%s%s%s\n", place->brief.parts[0], lock->is_variable ? ", on " : "",
            lock->is_variable ? lock->whole : "");
    for (int i = 1; i < place->brief.part_count; i++)
        fprintf(out, "%*s< %s\n", indent, "", place->brief.parts[i]);
}

void render_places(FILE *out, const struct summary *summary, struct style style)
{
    static const char *const headings[STATS_SIDES] = {
        [STATS_CAUSED] = "\nHolds that made others wait:\n CAUSED LONGEST HOLD  MODE   TAKEN AT\n",
        [STATS_SUFFERED] = "\nWaits that have ended:\n WAITED  MODE   AT\n"};
    for (enum stats_side side = 0; side < STATS_SIDES; side++) {
        const struct summary_place **ranking = summary_ranking(summary, side);
        size_t count = 0;
        fputs(ranking[0] ? headings[side] : "", out);
        for (; ranking[count]; count++)
            if (count < style.most)
                render_place(out, ranking[count], side);
        print_rest(out, count > style.most ? count - style.most : 0, "place");
        free(ranking);
    }
}
