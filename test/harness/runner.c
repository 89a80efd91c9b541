/* The suite's main: runs cases and reports them in TAP.
 *
 *     suite [TOPIC | CASE]...          every variant, each in a child
 *     suite --one CASE KIND WARM       one variant in this process, as for a debugger */
#include "runner.h"

#include "actors.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

struct variant variant;

static struct test *tests, **last_test = &tests;
static const struct test *current;
static const char *volatile *main_place;

void add_test(struct test *test)
{
    *last_test = test;
    last_test = &test->next;
}

static bool variable_is(const char *variable, const char *value)
{
    const char *found = getenv(variable);

    return found && strcmp(found, value) == 0;
}

static unsigned long number_from(const char *variable, unsigned long otherwise)
{
    const char *found = getenv(variable);

    return found && *found ? strtoul(found, NULL, 10) : otherwise;
}

unsigned long test_seed(void)
{
    return number_from("TEST_SEED", 1);
}

bool policy_is_forced(void)
{
    return variable_is("ABORTRW_POLICY", "fair");
}

bool lock_steps_back(void)
{
    return policy_is_forced() && variant.kind <= KIND_PREFER_WRITER;
}

bool order_is_strict(void)
{
    return variable_is("ABORTRW_OVERTAKE_US", "0");
}

bool lock_is_fair(void)
{
    return lock_steps_back() || variant.kind == KIND_NONRECURSIVE ||
           variant.kind == KIND_CHOSEN_FAIR;
}

static _Noreturn void exec_one(const char *program, const char *name)
{
    const char kind[] = {(char)('0' + variant.kind), '\0'};

    execl(program, program, "--one", name, kind, variant.warm ? "1" : "0", (char *)NULL);
    fail(HERE, "cannot run %s: %s", program, strerror(errno));
}

void exec_role(const char *name)
{
    exec_one("/proc/self/exe", name);
}

void exec_role_on_glibc(const char *name)
{
    static const char plain[] = "/suite";
    char path[4096] = "";

    CHECK(readlink("/proc/self/exe", path, sizeof path - sizeof plain) > 0);
    memcpy(strrchr(path, '/'), plain, sizeof plain);
    OK(unsetenv("LD_PRELOAD"));
    exec_one(path, name);
}

void rerun_with(const char *variable, const char *value)
{
    if (!variable_is(variable, value)) {
        OK(setenv(variable, value, true));
        exec_role(current->name);
    }
}

bool will_play(const char *name, int argc, char **argv)
{
    return argc == 5 && strcmp(argv[1], "--one") == 0 && strcmp(argv[2], name) == 0;
}

static void report_hang(int number)
{
    (void)number;
    last_place = *main_place;
    fail(last_place ? last_place : current->file, "hung");
}

/* Only a role may run without the library. */
static _Noreturn void run_here(const struct test *test)
{
    current = test;
    main_place = &last_place;
    on_signal(SIGALRM, report_hang);
    alarm(number_from("TEST_TIMEOUT", 60));
    if (test->variants && !(abortrw_active && abortrw_active()))
        fail(HERE, "abortrw is not active: preload it, or run suite-linked");
    test->run();
    _exit(EXIT_SUCCESS);
}

/* Returns the child's wait status, and in OUTPUT what it wrote on stderr. */
static int run_in_child(const struct test *test, char *output, size_t size)
{
    int status, log = memfd_create("stderr", MFD_CLOEXEC);

    CHECK(log >= 0);
    fflush(stdout);
    pid_t child = fork_child();
    if (child == 0) {
        dup2(log, STDERR_FILENO);
        if (test->variants & NATIVE && getenv("TEST_EMULATOR"))
            skip("not under an emulator");
        run_here(test);
    }
    CHECK(waitpid(child, &status, 0) == child);
    ssize_t length = pread(log, output, size - 1, 0);
    output[length > 0 ? length : 0] = '\0';
    close(log);
    return status;
}

/* Make the Nth variant the present one. False if the case does not have it. */
static bool choose_variant(const struct test *test, int n)
{
    int has = test->variants;

    if (has & FEWER_IF_EMULATED && getenv("TEST_EMULATOR"))
        has &= ~ALL_KINDS | EXTREMES;
    variant = (struct variant){.kind = n / 2, .warm = n % 2};
    return has & 1 << variant.kind && has & (variant.warm ? WARM : COLD) &&
           !(has & IF_READER_PRIORITY && lock_is_fair()) && !(has & IF_FAIR && !lock_is_fair()) &&
           !(has & IF_STEPS_BACK && !lock_steps_back()) &&
           !(has & (ANY_ORDER | IF_OVERTAKING) && order_is_strict());
}

static void report_failure(const struct test *test, int status, char *output)
{
    printf("not ok - %s\n# %s lock, %s (--one %s %d %d), seed %lu\n", test->name,
           kind_name(variant.kind), variant.warm ? "warm" : "cold", test->name, variant.kind,
           variant.warm, test_seed());
    if (WIFSIGNALED(status))
        printf("# %s\n", strsignal(WTERMSIG(status)));
    for (char *line = strtok(output, "\n"); line; line = strtok(NULL, "\n"))
        printf("# %s\n", line);
}

enum outcome { NOT_RUN, PASSED, SKIPPED, FAILED, OUTCOMES };

/* The library prints nothing, so a case that ends well but has written on stderr fails. */
static enum outcome run_test(const struct test *test)
{
    enum outcome outcome = NOT_RUN;
    int64_t start = now();
    char output[4096];

    for (int n = 0; n < 2 * KINDS; n++) {
        if (!choose_variant(test, n))
            continue;
        int status = run_in_child(test, output, sizeof output);
        if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_SKIP) {
            printf("ok - %s # SKIP %s\n", test->name, output);
            return SKIPPED;
        }
        if (status != 0 || output[0]) {
            report_failure(test, status, output);
            return FAILED;
        }
        outcome = PASSED;
    }
    if (outcome == PASSED)
        printf("ok - %s (%d ms)\n", test->name, (int)((now() - start) / MS));
    return outcome;
}

/* A topic is a source file's name, without folder and extension. */
static bool matches(const struct test *test, const char *word)
{
    const char *topic = basename(test->file);
    size_t length = strlen(word);

    return strcmp(test->name, word) == 0 ||
           (strncmp(topic, word, length) == 0 && topic[length] == '.');
}

static const struct test *first_match(const char *word)
{
    for (const struct test *test = tests; test; test = test->next)
        if (matches(test, word))
            return test;
    fprintf(stderr,
            "no topic or case is named \"%s\"\n"
            "usage: suite [TOPIC | CASE]...\n       suite --one CASE KIND WARM\n",
            word);
    exit(2);
}

static void run_matches(const char *word, int outcomes[OUTCOMES])
{
    for (const struct test *test = word ? first_match(word) : tests; test; test = test->next)
        if (!word || matches(test, word))
            outcomes[run_test(test)]++;
}

int main(int argc, char **argv)
{
    int outcomes[OUTCOMES] = {0};

    if (argc == 5 && strcmp(argv[1], "--one") == 0) {
        variant = (struct variant){.kind = argv[3][0] - '0', .warm = argv[4][0] == '1'};
        CHECK(variant.kind >= 0 && variant.kind < KINDS);
        run_here(first_match(argv[2]));
    }
    printf("# seed %lu\n", test_seed());
    if (argc == 1)
        run_matches(NULL, outcomes);
    for (int i = 1; i < argc; i++)
        run_matches(argv[i], outcomes);
    printf("1..%d\n", outcomes[PASSED] + outcomes[SKIPPED] + outcomes[FAILED]);
    return outcomes[FAILED] > 0;
}
