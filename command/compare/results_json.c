/* The results for a program. abortrw-compare(1) lists the keys. */
#include "../text.h"
#include "results.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const char *const measure_keys[MEASURES] = {"metric", "wall_ns", "cpu_ns"};

/* Each of these prints `before` first, which holds the punctuation and the key. */

static void put_string(FILE *out, const char *before, const char *bytes)
{
    char *text = bytes ? as_text(bytes) : NULL;
    fputs(before, out);
    if (text)
        print_json_string(out, text);
    else
        fputs("null", out);
    free(text);
}

static void put_real(FILE *out, const char *before, double number)
{
    fprintf(out, isfinite(number) ? "%s%.15g" : "%snull", before, number);
}

static void put_flag(FILE *out, const char *before, bool flag)
{
    fprintf(out, "%s%s", before, flag ? "true" : "false");
}

static void put_estimate(FILE *out, struct estimate it)
{
    put_real(out, ", \"ratio\": ", it.is_ratio ? 1 + it.change : NAN);
    put_real(out, ", \"difference\": ", it.is_ratio ? NAN : it.change);
    put_real(out, ", \"low\": ", it.is_ratio + it.low);
    put_real(out, ", \"high\": ", it.is_ratio + it.high);
    put_string(out, ", \"verdict\": ", judgement_name(it.judgement));
}

static void put_measure(FILE *out, const struct results *results, enum policy policy,
                        enum measure measure)
{
    const double *samples = results->samples[policy][measure];
    fprintf(out, "\n    \"%s\": {\"samples\": [", measure_keys[measure]);
    for (size_t i = 0; i < results->rounds; i++)
        put_real(out, i ? ", " : "", samples[i]);
    put_real(out,
             "], \"median\": ", results->rounds ? range_of(samples, results->rounds).median : NAN);
    if (policy != GLIBC && results->rounds)
        put_estimate(out, estimate_of(results, policy, measure));
    fputs(measure + 1 < MEASURES ? "}," : "}", out);
}

static void put_policy(FILE *out, const struct results *results, enum policy policy)
{
    fprintf(out, "%s\n  \"%s\": {", policy == GLIBC ? "" : ",", policy_names[policy]);
    if (policy != GLIBC) {
        struct estimate it = {0};
        if (results->rounds)
            it = estimate_of(results, policy, deciding_measure(results));
        put_string(out, "\"verdict\": ", results->rounds ? judgement_name(it.judgement) : NULL);
        put_flag(out, ", \"clear\": ", it.is_clear);
        put_real(out, ", \"rounds_needed\": ", it.rounds_needed ? (double)it.rounds_needed : NAN);
        fputc(',', out);
    }
    for (enum measure measure = deciding_measure(results); measure < MEASURES; measure++)
        put_measure(out, results, policy, measure);
    fputc('}', out);
}

static void put_metric(FILE *out, const struct results *results)
{
    put_string(out, "{\"pattern\": ", results->metric->pattern);
    put_string(out,
               ", \"unit\": ", results->unit && *results->unit->name ? results->unit->name : NULL);
    put_flag(out, ", \"higher_is_better\": ", results->higher_is_better);
    put_flag(out, ", \"several_matches\": ", results->had_several_matches);
    fputc('}', out);
}

static void put_why(FILE *out, const struct why *why)
{
    fprintf(out, "{\"programs\": %zu, \"calls\": %" PRIu64, why->files, why->calls);
    put_real(out,
             ", \"calls_per_second\": ", round((double)why->calls * 1e9 / (double)why->wall_ns));
    put_string(out, ", \"hottest_lock\": ", why->hottest_lock);
    put_string(out, ", \"starved_lock\": ", why->starved_lock);
    fprintf(out, ", \"starved_ns\": %" PRIu64 "}", why->starved_ns);
}

void results_print_json(FILE *out, const struct results *results)
{
    static const char *const stops[] = {[IS_CLEAR] = "clear",
                                        [TIME_IS_UP] = "time",
                                        [ROUNDS_ARE_DONE] = "rounds",
                                        [WAS_INTERRUPTED] = "interrupted"};
    for (char **word = results->command; *word; word++)
        put_string(out, word == results->command ? "{\"command\": [" : ", ", *word);
    fprintf(out, "], \"rounds\": %zu, \"stopped\": \"%s\", \"confidence\": %g", results->rounds,
            stops[results->stop], CONFIDENCE);
    put_flag(out, ", \"left_processes\": ", results->left_processes);
    fputs(results->metric ? ",\n\"metric\": " : ",\n\"metric\": null", out);
    if (results->metric)
        put_metric(out, results);
    fputs(",\n\"policies\": {", out);
    for (enum policy policy = GLIBC; policy < POLICIES; policy++)
        put_policy(out, results, policy);
    fputs("},\n\"order\": [", out);
    for (size_t i = 0; i < results->rounds; i++) {
        for (int turn = 0; turn < POLICIES; turn++)
            put_string(out,
                       turn ? ", "
                       : i  ? ", ["
                            : "[",
                       policy_names[results->orders[i].turns[turn]]);
        fputc(']', out);
    }
    fputs(results->why.files ? "],\n\"statistics\": " : "],\n\"statistics\": null", out);
    if (results->why.files)
        put_why(out, &results->why);
    fputs("}\n", out);
}
