/* The word "deadlock" is kept for one that has happened, so that a script can search for it. */
#include "orders.h"

#include "../message.h"
#include "../read/inversions.h"
#include "lines.h"
#include "shorten.h"

#include <stdlib.h>

/* A row of a place has a long name, so it is told once and then goes by a letter. */
static const char *short_name(const struct inversion *inversion, const struct summary_row *row)
{
    if (is_lock_name(&row->brief))
        return row->brief.whole;
    return row == inversion->orders->held.row ? "lock A" : "lock B";
}

static void render_letter(FILE *out, const struct inversion *inversion,
                          const struct summary_row *row, struct style style)
{
    if (!is_lock_name(&row->brief))
        print_line(out, format_text("  %s", short_name(inversion, row)), " was first seen at ",
                   &row->brief, style);
}

static void render_order(FILE *out, const struct inversion *inversion, const struct order *order,
                         struct style style)
{
    print_line(out,
               format_text("  %s thread held %s %s", order == inversion->orders ? "a" : "and a",
                           short_name(inversion, order->held.row), held_as(order->held.mode)),
               ", taken at ", name_of(order->held.place), style);
    print_line(out,
               format_text("    while it asked to %s %s", mode_of(order->asked.mode),
                           short_name(inversion, order->asked.row)),
               " at ", name_of(order->asked.place), style);
}

static void render_effect(FILE *out, const struct inversion *inversion)
{
    static const char *const effects[] = {
        [STALLS_IF_FAIR] = "Under reader priority one reader passes the other. Under the fair "
                           "policy the two would stall behind a waiting writer.",
        [STALLS] = "If the two meet while a writer waits for the lock that both read, they stall "
                   "until it steps back, because the fair policy is on.",
        [HANGS_BEHIND_WRITER] = "If the two meet while a writer waits for the lock that both read, "
                                "they hang: the program made it fair, so no reader passes.",
        [HANGS_IN_QUEUE] =
            "If the two meet while a writer or an upgrade waits for the lock that one "
            "reads, they hang: the other's uplock stays behind that wait.",
        [HANGS] = "If two threads do this at the same time, they hang."};
    bool may_end = inversion_may_end(inversion) && inversion->effect != STALLS_IF_FAIR;
    char *text = format_text(
        "%s%s%s", effects[inversion->effect],
        !may_end ? ""
        : inversion_may_time_out(inversion)
            ? " A deadline or a token may end that."
            : " Another thread may end that, as threads release each other's holds here.",
        inversion->same_locks
            ? ""
            : " The two orders were seen on different locks of these rows, so it may be harmless.");
    print_paragraph(out, "  ", text);
    free(text);
}

static void render_inversion(FILE *out, const struct inversion *inversion, struct style style)
{
    fprintf(out, "\nTaken in both orders, in %s:\n", inversion->program);
    render_order(out, inversion, &inversion->orders[0], style);
    render_order(out, inversion, &inversion->orders[1], style);
    render_letter(out, inversion, inversion->orders->held.row, style);
    render_letter(out, inversion, inversion->orders->asked.row, style);
    render_effect(out, inversion);
}

void render_inversions(FILE *out, const struct summary *summary, struct style style)
{
    size_t count = 0;
    for (size_t i = 0; i < summary->inversions.count; i++) {
        const struct inversion *inversion = summary->inversions.items[i];
        if (!inversion_has_struck(inversion, summary) && count++ < style.most)
            render_inversion(out, inversion, style);
    }
    print_rest(out, count > style.most ? count - style.most : 0, "pair");
}
