/* abortrw compare: the options, and which runs are made. A warm-up on glibc and a run with
 * statistics come first, so that a command that cannot be compared is refused at once. Then come
 * the rounds, each with one run on glibc and one under each policy. */
#include "../catalog.h"
#include "../clock.h"
#include "../command.h"
#include "../launch/child.h"
#include "../launch/library.h"
#include "../launch/temporary.h"
#include "../message.h"
#include "../read/folder.h"
#include "../text.h"
#include "progress.h"
#include "results.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define MINUTE_NS UINT64_C(60000000000)

/* With fewer rounds than the first, no real difference would show. */
enum { FEWEST_ROUNDS = 3, MOST_ROUNDS = 1000000, LINES_SHOWN = 10 };

struct comparison {
    struct results results;
    struct metric metric;
    bool as_json, has_own_timeout;
    size_t rounds_wanted; /* or 0 */
    uint64_t timeout_ns;  /* or 0 */
    uint64_t used_ns;     /* by all runs so far */
    int interruption;     /* a signal, or 0 */
};

/* ---- Options ---- */

static size_t parse_rounds(const char *text)
{
    char *end;
    unsigned long rounds = strtoul(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || rounds < 1 || rounds > MOST_ROUNDS)
        die("--rounds takes a whole number from 1 to %d, not '%s'", MOST_ROUNDS, text);
    return rounds;
}

static uint64_t parse_timeout(const char *text)
{
    char *end;
    double seconds = strtod(text, &end);
    if (end == text || *end || !(seconds >= 0 && seconds <= 1e9))
        die("--timeout takes a number of seconds, or 0 for no limit, not '%s'", text);
    return (uint64_t)ceil(seconds * 1e9);
}

static void parse_options(struct comparison *it, int argc, char **argv)
{
    static const struct option options[] = {{"rounds", required_argument, NULL, 'r'},
                                            {"metric", required_argument, NULL, 'm'},
                                            {"higher-is-better", no_argument, NULL, 'b'},
                                            {"timeout", required_argument, NULL, 't'},
                                            {"json", no_argument, NULL, 'j'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    for (int option; (option = next_option(argc, argv, "+:h", options)) != -1;)
        if (option == 'r') {
            it->rounds_wanted = parse_rounds(optarg);
        } else if (option == 'm') {
            if (it->results.metric)
                die_of_usage("compare takes one --metric");
            metric_compile(&it->metric, optarg);
            it->results.metric = &it->metric;
        } else if (option == 'b') {
            it->results.higher_is_better = true;
        } else if (option == 't') {
            it->timeout_ns = parse_timeout(optarg);
            it->has_own_timeout = true;
        } else {
            it->as_json = true;
        }
    if (it->results.higher_is_better && !it->results.metric)
        die_of_usage("--higher-is-better needs --metric");
    if (optind == argc)
        die_of_usage("compare needs a command");
    it->results.command = argv + optind;
}

/* ---- One run ---- */

/* What went wrong, as the end of a sentence for the caller to free, or NULL. */
static char *fault_of(const struct comparison *it, const struct trial *trial)
{
    int status = trial->outcome.status;
    if (trial->outcome.ending == TOOK_TOO_LONG)
        return format_text("timed out after %s%s", spell_duration(trial->timeout_ns).text,
                           it->has_own_timeout ? "" : "; --timeout allows it longer");
    if (trial->outcome.ending == CALLED_OFF)
        return format_text("could not be followed to its end");
    if (WIFSIGNALED(status))
        return format_text("was killed by signal %d (%s)", WTERMSIG(status),
                           strsignal(WTERMSIG(status)));
    if (WEXITSTATUS(status))
        return format_text("failed with exit status %d", WEXITSTATUS(status));
    if (trial->outcome.left_survivors)
        return format_text("left processes running that cannot be ended");
    if (trial->metric && !trial->matches.numbers)
        return format_text("printed %s for --metric '%s'",
                           trial->matches.lines ? "no number in the match" : "no match",
                           trial->metric->pattern);
    return NULL;
}

static void show_tail(struct trial *trial)
{
    char *lines[LINES_SHOWN], *rest;
    size_t count = 0;
    for (char *line = strtok_r(trial->tail, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        lines[count++ % LINES_SHOWN] = line;
    if (count)
        complain("its output ended with:");
    for (size_t i = count > LINES_SHOWN ? count - LINES_SHOWN : 0; i < count; i++) {
        for (char *tab = lines[i % LINES_SHOWN]; (tab = strchr(tab, '\t'));)
            *tab = ' ';
        char *text = as_text(lines[i % LINES_SHOWN]);
        fprintf(stderr, "  %s\n", text);
        free(text);
    }
}

/* A policy under which the command fails has no speed, so nothing is printed but the cause. */
static void exit_if_failed(const struct comparison *it, struct trial *trial, const char *stage)
{
    char *fault = fault_of(it, trial);
    if (!fault)
        return;
    progress_erase();
    if (trial->folder)
        folder_remove(trial->folder);
    if (trial->outcome.ending == NOT_STARTED) {
        fputs(trial->tail, stderr);
        exit(WEXITSTATUS(trial->outcome.status));
    }
    complain("under %s%s, in %s, the command %s", policy_names[trial->policy],
             trial->policy == GLIBC ? " (without the library)" : "", stage, fault);
    show_tail(trial);
    exit(EXIT_FAILURE);
}

static double share_done(const struct comparison *it)
{
    return it->rounds_wanted
               ? (double)it->results.rounds / (double)it->rounds_wanted
               : fmin((double)it->used_ns / MINUTE_NS, (double)it->results.rounds / FEWEST_ROUNDS);
}

/* Returns false if it was interrupted. */
static bool run(struct comparison *it, struct trial *trial, const char *stage)
{
    trial->command = it->results.command;
    trial->timeout_ns = it->timeout_ns;
    progress_set(share_done(it), format_text("%s, under %s", stage, policy_names[trial->policy]));
    if ((it->interruption = trial_run(trial)))
        return false;
    exit_if_failed(it, trial, stage);
    it->used_ns += trial->took_ns;
    it->results.left_processes |= trial->outcome.left_processes;
    it->results.had_several_matches |= trial->matches.numbers > 1;
    return true;
}

/* ---- Before the rounds ---- */

static void warm_up(struct comparison *it)
{
    struct trial trial = {.policy = GLIBC, .metric = it->results.metric};
    if (!run(it, &trial, "the warm-up"))
        return;
    progress_erase();
    if (strstr(trial.remark, "ABORTRW_POLICY takes"))
        die("the command loads an older abortrw by itself, which cannot leave its locks to glibc: "
            "update that library, or compare a build without it");
    if (trials_withhold_input())
        complain("warning: the runs get no input from a pipe; redirect it from a file");
    it->results.unit = trial.matches.unit;
    if (!it->has_own_timeout)
        it->timeout_ns = MINUTE_NS + 10 * trial.outcome.wall_ns;
    size_t rounds = it->rounds_wanted ? it->rounds_wanted : FEWEST_ROUNDS;
    double minutes = (double)(POLICIES * rounds + 1) * (double)trial.took_ns / MINUTE_NS;
    if (minutes >= 1.5)
        complain("a run takes %s, so %zu round%s will take about %.0f minutes; "
                 "Ctrl-C prints what there is",
                 spell_duration(trial.took_ns).text, rounds, plural(rounds), minutes);
}

/* Under reader, as a writer starves there just as on glibc. */
static void ask_why(struct comparison *it)
{
    char *made = make_temporary_folder();
    if (!made)
        return;
    char *folder = must(realpath(made, NULL)); /* the command may change its directory */
    struct trial trial = {.policy = READER, .folder = folder};
    bool has_run = run(it, &trial, "the run with statistics");
    progress_erase();
    if (has_run)
        it->results.why = why_read(folder, trial.outcome.wall_ns);
    folder_remove(folder);
    free(folder);
    free(made);
    if (*trial.remark) {
        char *remark = as_text(trial.remark);
        complain("%s", remark);
        free(remark);
    } else if (has_run && !it->results.why.files) {
        die("the library did not take effect in the command, so there is nothing to compare");
    }
}

/* ---- The rounds ---- */

/* Each round is shuffled by itself. The estimate relies on that (estimate.h). */
static struct order shuffled(void)
{
    struct order order = {{GLIBC}};
    for (enum policy policy = GLIBC; policy < POLICIES; policy++) {
        long place = random() % (policy + 1);
        order.turns[policy] = order.turns[place];
        order.turns[place] = policy;
    }
    return order;
}

/* A sample counts only once its round is whole. */
static void store_sample(struct results *results, const struct trial *trial)
{
    double sample[MEASURES] = {
        [WALL] = (double)trial->outcome.wall_ns, [CPU] = (double)trial->outcome.cpu_ns};
    if (trial->metric)
        sample[METRIC] = trial->matches.value * (trial->matches.unit->scale / results->unit->scale);
    for (enum measure measure = METRIC; measure < MEASURES; measure++) {
        size_t count = results->rounds;
        *APPEND(results->samples[trial->policy][measure], count) = sample[measure];
    }
}

static void play_round(struct comparison *it)
{
    struct results *results = &it->results;
    struct order order = shuffled();
    char stage[32];
    snprintf(stage, sizeof stage, "round %zu", results->rounds + 1);
    uint64_t start_ns = it->used_ns;
    for (int turn = 0; turn < POLICIES; turn++) {
        struct trial trial = {.policy = order.turns[turn], .metric = results->metric};
        if (!run(it, &trial, stage))
            return;
        store_sample(results, &trial);
    }
    results->rounds_ns += it->used_ns - start_ns;
    *APPEND(results->orders, results->rounds) = order;
}

/* Only IS_CLEAR may depend on the samples. The time is up if the next round would mostly lie beyond
 * the minute. */
static enum stop reason_to_stop(const struct comparison *it)
{
    const struct results *results = &it->results;
    if (it->interruption)
        return WAS_INTERRUPTED;
    if (it->rounds_wanted)
        return results->rounds == it->rounds_wanted ? ROUNDS_ARE_DONE : NOT_YET;
    if (results->rounds >= FEWEST_ROUNDS &&
        it->used_ns + results->rounds_ns / results->rounds / 2 >= MINUTE_NS)
        return TIME_IS_UP;
    bool is_clear = may_look_early(results->rounds) &&
                    estimate_of(results, READER, deciding_measure(results)).is_clear &&
                    estimate_of(results, FAIR, deciding_measure(results)).is_clear;
    return is_clear ? IS_CLEAR : NOT_YET;
}

static void free_results(struct results *results)
{
    for (enum policy policy = GLIBC; policy < POLICIES; policy++)
        for (enum measure measure = METRIC; measure < MEASURES; measure++)
            free(results->samples[policy][measure]);
    free(results->orders);
    why_free(&results->why);
}

int compare_main(int argc, char **argv)
{
    static struct comparison it;
    parse_options(&it, argc, argv);
    withhold_library(); /* another copy would come before ours */
    arrange_preload(it.results.command[0]);
    trials_prepare();

    srandom((unsigned)monotonic_ns());
    warm_up(&it);
    if (!it.interruption)
        ask_why(&it);
    while ((it.results.stop = reason_to_stop(&it)) == NOT_YET)
        play_round(&it);

    progress_erase();
    (it.as_json ? results_print_json : results_print)(stdout, &it.results);
    free_results(&it.results);
    if (it.interruption && fflush(stdout) == 0)
        succumb_to(it.interruption); /* so that a loop in a shell ends too */
    return it.interruption ? 128 + it.interruption : EXIT_SUCCESS;
}
