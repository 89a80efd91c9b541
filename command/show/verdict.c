#include "verdict.h"

#include "../message.h"
#include "findings.h"
#include "lines.h"

#include <stdlib.h>

/* The gravest first. */
static topic *const topics[] = {tell_of_deadlock,  tell_of_stuck_lock, tell_of_starvation,
                                tell_of_inversion, tell_of_traffic,    tell_of_waiting,
                                tell_of_mistakes};

enum { TOPICS = sizeof topics / sizeof *topics, MOST_FINDINGS = 3 };

struct finding {
    enum weight weight;
    char *text;
};

static struct finding find(topic *tell, const struct summary *summary)
{
    struct finding finding;
    size_t size;
    FILE *out = must(open_memstream(&finding.text, &size));
    finding.weight = tell(out, summary);
    fclose(out);
    return finding;
}

static void render_answer(FILE *out, const struct summary *summary, enum weight weight)
{
    static const char *const answers[] = {[NOT_FOUND] = "play no part",
                                          [HARDLY_MATTERS] = "hardly matter",
                                          [MAY_MATTER] = "may matter",
                                          [MATTERS] = "matter"};
    bool may_have_missed = weight < MAY_MATTER && (summary->is_incomplete || summary->gaps.count);
    fprintf(out, "Verdict: rwlocks %s in %s%s.\n", answers[weight],
            summary->programs.count > 1 ? "these programs" : "this program",
            may_have_missed ? ", as far as was seen" : "");
}

/* That a lock hardly matters is worth saying only if nothing else does. */
static void render_findings(FILE *out, const struct finding *findings, enum weight heaviest)
{
    enum weight lightest = heaviest > MAY_MATTER ? MAY_MATTER : heaviest;
    int told = 0;
    for (enum weight weight = heaviest; weight >= lightest; weight--)
        for (int i = 0; i < TOPICS; i++)
            if (findings[i].weight == weight && told++ < MOST_FINDINGS)
                print_paragraph(out, "- ", findings[i].text);
}

void render_verdict(FILE *out, const struct summary *summary)
{
    struct finding findings[TOPICS];
    enum weight heaviest = NOT_FOUND;
    for (int i = 0; i < TOPICS; i++) {
        findings[i] = find(topics[i], summary);
        heaviest = findings[i].weight > heaviest ? findings[i].weight : heaviest;
    }
    render_answer(out, summary, heaviest);
    if (heaviest == NOT_FOUND)
        print_paragraph(out, "- ", "Without calls on a rwlock, abortrw has nothing to improve.");
    else
        render_findings(out, findings, heaviest);
    fputc('\n', out);
    for (int i = 0; i < TOPICS; i++)
        free(findings[i].text);
}
