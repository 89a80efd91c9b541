/* The results for a person: the verdicts, a table for each measure, and why. */
#include "../message.h"
#include "../show/lines.h"
#include "../text.h"
#include "results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const measure_names[MEASURES] = {"the metric", "wall time", "processor time"};

/* Three digits, but a large whole number in full. */
static struct word spell_figure(double value, const char *unit)
{
    struct word word;
    bool is_whole = fabs(value) >= 999.5 && fabs(value) < 1e15;
    snprintf(word.text, sizeof word.text, is_whole ? "%.0f%s" : "%.3g%s", value, unit);
    return word;
}

static struct word spell_value(const struct results *results, enum measure measure, double value)
{
    if (measure == METRIC)
        return spell_figure(value, results->unit->name);
    struct word word;
    snprintf(word.text, sizeof word.text, "%s%.20s", value < 0 ? "-" : "",
             spell_duration((uint64_t)fabs(value)).text);
    return word;
}

/* A change as the table has it: "0.613" for a ratio, and "+12ms" for a difference. */
static struct word spell_change(const struct results *results, enum measure measure, bool is_ratio,
                                double change)
{
    struct word word;
    if (is_ratio && change < 1 && change > -0.99)
        snprintf(word.text, sizeof word.text, "%.3f", 1 + change);
    else if (is_ratio)
        word = spell_figure(1 + change, "");
    else
        snprintf(word.text, sizeof word.text, "%s%.30s", change > 0 ? "+" : "",
                 spell_value(results, measure, change).text);
    return word;
}

/* The size of a change, for a sentence: "3.5%", "39%" or "12ms". */
static struct word spell_size(const struct results *results, enum measure measure, bool is_ratio,
                              double change)
{
    double percent = 100 * fabs(change);
    return is_ratio ? spell_figure(percent < 10 ? round(10 * percent) / 10 : round(percent), "%")
                    : spell_value(results, measure, fabs(change));
}

/* ---- The verdicts ---- */

static void put_change(FILE *out, const struct results *results, enum measure measure,
                       struct estimate it)
{
    if (it.is_ratio && it.change >= 1)
        fprintf(out, "%s is %s times glibc's", measure_names[measure],
                spell_figure(1 + it.change, "").text);
    else
        fprintf(out, "%s is %s %s", measure_names[measure],
                spell_size(results, measure, it.is_ratio, it.change).text,
                it.change > 0 ? "higher" : "lower");
}

static struct word spell_wait(double seconds)
{
    return seconds < 100    ? spell_figure(ceil(seconds), " s")
           : seconds < 6000 ? spell_figure(round(seconds / 60), " minutes")
                            : spell_figure(round(seconds / 3600), " hours");
}

static void put_doubt(FILE *out, const struct results *results, struct estimate it)
{
    double round_seconds = (double)results->rounds_ns / 1e9 / (double)results->rounds;
    struct word wait = spell_wait(round_seconds * (double)it.rounds_needed);
    if (results->rounds == 1) {
        fprintf(out, ", but one round cannot tell. Try --rounds %zu (%s).", it.rounds_needed,
                wait.text);
        return;
    }
    enum measure measure = deciding_measure(results);
    fprintf(out, ", but too noisy to tell: the %s to glibc lies between %s and %s.",
            it.is_ratio ? "ratio" : "difference",
            spell_change(results, measure, it.is_ratio, it.low).text,
            spell_change(results, measure, it.is_ratio, it.high).text);
    fprintf(out, " With --rounds %zu (%s), a difference of %s should show.", it.rounds_needed,
            wait.text, spell_size(results, measure, it.is_ratio, it.visible).text);
}

static void put_verdict(FILE *out, const struct results *results, enum policy policy)
{
    enum measure deciding = deciding_measure(results);
    struct estimate it = estimate_of(results, policy, deciding);
    fputs(judgement_name(it.judgement), out);
    if (it.judgement != SAME) {
        fputs(": ", out);
        put_change(out, results, deciding, it);
        fputc('.', out);
    } else if (!it.is_clear) {
        put_doubt(out, results, it);
    } else if (it.margin > 0) {
        bool in_percent = it.is_ratio && it.margin < 1.001 * LEAST_CHANGE;
        double median = range_of(results->samples[GLIBC][deciding], results->rounds).median;
        double margin = it.is_ratio && !in_percent ? it.margin * median : it.margin;
        fprintf(out, ": %s is within %s of glibc's.", measure_names[deciding],
                spell_size(results, deciding, in_percent, margin).text);
    } else {
        fputc('.', out);
    }
    struct estimate cpu = estimate_of(results, policy, CPU);
    /* In a run of fixed length, a worse metric saves processor time only by getting less done. */
    bool does_less = deciding == METRIC && it.judgement == WORSE;
    if (cpu.judgement != SAME && cpu.judgement != it.judgement && !does_less) {
        fputs(" But ", out);
        put_change(out, results, CPU, cpu);
        fputc('.', out);
    }
}

static void print_verdict(FILE *out, const struct results *results, enum policy policy)
{
    char *text, lead[16];
    size_t size;
    FILE *sentences = must(open_memstream(&text, &size));
    put_verdict(sentences, results, policy);
    fclose(sentences);
    snprintf(lead, sizeof lead, "%-8s", policy_names[policy]);
    print_paragraph(out, lead, text);
    free(text);
}

/* ---- The figures ---- */

static void print_row(FILE *out, const struct results *results, enum measure measure,
                      enum policy policy)
{
    struct range range = range_of(results->samples[policy][measure], results->rounds);
    fprintf(out, "  %-12s %9s %9s %9s", policy_names[policy],
            spell_value(results, measure, range.median).text,
            spell_value(results, measure, range.least).text,
            spell_value(results, measure, range.most).text);
    if (policy != GLIBC) {
        struct estimate it = estimate_of(results, policy, measure);
        fprintf(out, " %9s", spell_change(results, measure, it.is_ratio, it.change).text);
        if (isfinite(it.high))
            fprintf(out, "  %s to %s", spell_change(results, measure, it.is_ratio, it.low).text,
                    spell_change(results, measure, it.is_ratio, it.high).text);
    }
    fputc('\n', out);
}

static void print_table(FILE *out, const struct results *results)
{
    fprintf(out, "\n%-14s %9s %9s %9s %9s  %g%% interval\n", "", "median", "least", "most",
            "to glibc", 100 * CONFIDENCE);
    for (enum measure measure = deciding_measure(results); measure < MEASURES; measure++) {
        if (measure == METRIC)
            fprintf(out, "metric (%s is better)\n", results->higher_is_better ? "higher" : "lower");
        else
            fprintf(out, "%s\n", measure_names[measure]);
        for (enum policy policy = GLIBC; policy < POLICIES; policy++)
            print_row(out, results, measure, policy);
    }
}

static void print_notes(FILE *out, const struct results *results)
{
    static const char *const endings[] = {[IS_CLEAR] = ", until the verdicts were clear",
                                          [TIME_IS_UP] = ", until the time was up",
                                          [ROUNDS_ARE_DONE] = "",
                                          [WAS_INTERRUPTED] = ", until interrupted"};
    fprintf(out, "\n%zu round%s in %s%s.\n", results->rounds, plural(results->rounds),
            spell_duration(results->rounds_ns).text, endings[results->stop]);
    if (results->had_several_matches)
        fputs("The metric matched several lines of a run, and the last was taken.\n", out);
    if (results->left_processes)
        fputs("The command left processes running, which were ended after each run.\n", out);
}

static void print_why(FILE *out, const char *prose)
{
    fputs("\nWhy, from one run with statistics under reader:\n", out);
    char *copy = must(strdup(prose)), *rest;
    for (char *line = strtok_r(copy, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        print_paragraph(out, "- ", line);
    free(copy);
}

void results_print(FILE *out, const struct results *results)
{
    if (results->rounds) {
        print_verdict(out, results, READER);
        print_verdict(out, results, FAIR);
        print_table(out, results);
        print_notes(out, results);
    } else {
        fputs("No verdict: interrupted before the first round was complete.\n", out);
    }
    if (results->why.prose)
        print_why(out, results->why.prose);
    if (results->why.starved_lock && !results->metric)
        print_paragraph(out, "- ",
                        "Wall time may not show a starved writer: have the command print the "
                        "writer's rate or latency, for --metric.");
}
