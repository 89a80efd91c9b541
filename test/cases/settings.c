/* ABORTRW_POLICY, ABORTRW_OVERTAKE_US and ABORTRW_SLOTS, as a new process reads them. */
#include "../harness/harness.h"

#include <sys/wait.h>

#define ONCE (DEFAULT | COLD | IF_READER_PRIORITY | ANY_ORDER | NATIVE)

ROLE(expect_reader_priority)
{
    CHECK(!holds_readers_back(&lock));
}

ROLE(expect_fair)
{
    CHECK(holds_readers_back(&lock));
}

/* Ann is suspended, so only her place in the order can keep the free lock from the caller.
 * Returns a time before the unlock, in which her reservation begins. */
static int64_t suspend_ann_in_line(void)
{
    OK(call(WR, &lock));
    begin_visit(ann, WR, &lock);
    CHECK(blocks(ann));
    suspend(ann);
    int64_t before = now();
    OK(call(UNLOCK, &lock));
    return before;
}

ROLE(expect_long_overtaking)
{
    suspend_ann_in_line();
    long before = sleeps_so_far();
    OK(call(WR, &lock));
    CHECK(sleeps_so_far() == before);
}

ROLE(expect_short_overtaking)
{
    int64_t began = suspend_ann_in_line();
    OK(call(WR, &lock));
    CHECK(now() >= began + FIRST_RESERVATION);
}

ROLE(expect_strict_order)
{
    suspend_ann_in_line();
    EXPECT(call_for(CLOCK_WR, &lock, 20 * MS), ETIMEDOUT);
}

static bool gets_warm(void)
{
    variant.warm = true;
    warm_up(&lock);
    return is_warm(&lock);
}

ROLE(expect_slots)
{
    CHECK(gets_warm());
}

ROLE(expect_no_slots)
{
    CHECK(!gets_warm());
}

/* Returns what the process wrote on stderr. */
static const char *play(const char *role, const char *variable, const char *value)
{
    static char output[1000];
    int status, log = memfd_create("stderr", 0);
    pid_t child = fork_child();

    if (child == 0) {
        CHECK(dup2(log, STDERR_FILENO) >= 0);
        OK(value ? setenv(variable, value, true) : unsetenv(variable));
        exec_role(role);
    }
    CHECK(waitpid(child, &status, 0) == child);
    memset(output, 0, sizeof output);
    CHECK(pread(log, output, sizeof output - 1, 0) >= 0);
    close(log);
    if (status != 0)
        fail(HERE, "%s with %s=\"%.20s\": %s", role, variable, value ? value : "(unset)", output);
    return output;
}

static void expect_accepted(const char *role, const char *variable, const char *value)
{
    const char *output = play(role, variable, value);

    if (*output)
        fail(HERE, "%s=\"%s\" printed: %s", variable, value ? value : "(unset)", output);
}

static void expect_refused(const char *role, const char *variable, const char *value,
                           const char *hint)
{
    const char *output = play(role, variable, value), *newline = strchr(output, '\n');

    if (!newline || newline[1] || !strstr(output, variable) || !strstr(output, hint))
        fail(HERE, "%s=\"%.20s\" wants one line with \"%s\", not: %s", variable, value, hint,
             output);
}

static const char *very_long(char letter)
{
    static char text[20000];

    return memset(text, letter, sizeof text - 1);
}

TEST(policy_ignores_letter_case_and_spaces, ONCE)
{
    static const char *const fair[] = {"fair", "FAIR", "  Fair ", "\tfair\n"};
    static const char *const reader[] = {"reader", " READER "};

    for (int i = 0; i < COUNT(fair); i++)
        expect_accepted("expect_fair", "ABORTRW_POLICY", fair[i]);
    for (int i = 0; i < COUNT(reader); i++)
        expect_accepted("expect_reader_priority", "ABORTRW_POLICY", reader[i]);
}

TEST(empty_setting_means_unset, ONCE)
{
    static const char *const empty[] = {NULL, "", "  "};

    for (int i = 0; i < COUNT(empty); i++) {
        expect_accepted("expect_reader_priority", "ABORTRW_POLICY", empty[i]);
        expect_accepted("expect_short_overtaking", "ABORTRW_OVERTAKE_US", empty[i]);
    }
}

TEST(bad_policy_gets_one_line_and_the_default, ONCE)
{
    const char *const bad[] = {"writer", "fai", "fairer", "fair x", "1", "a\nb", very_long('f')};

    for (int i = 0; i < COUNT(bad); i++)
        expect_refused("expect_reader_priority", "ABORTRW_POLICY", bad[i], "fair");
}

TEST(overtaking_time_takes_a_number_amid_spaces, ONCE)
{
    expect_accepted("expect_strict_order", "ABORTRW_OVERTAKE_US", "0");
    expect_accepted("expect_short_overtaking", "ABORTRW_OVERTAKE_US", " 250\t");
    expect_accepted("expect_long_overtaking", "ABORTRW_OVERTAKE_US", " 100000000 ");
}

TEST(bad_overtaking_time_gets_one_line_and_the_default, ONCE)
{
    const char *const bad[] = {
        "-1", "900000us", "1.5", "0x10", "9 00000", "18446744073709551616", very_long('9')};

    for (int i = 0; i < COUNT(bad); i++)
        expect_refused("expect_short_overtaking", "ABORTRW_OVERTAKE_US", bad[i], "microseconds");
}

TEST(slots_are_on_unless_turned_off, ONCE)
{
    expect_accepted("expect_no_slots", "ABORTRW_SLOTS", " OFF ");
    expect_accepted("expect_slots", "ABORTRW_SLOTS", "on");
    expect_accepted("expect_slots", "ABORTRW_SLOTS", "");
    expect_refused("expect_slots", "ABORTRW_SLOTS", "0", "off");
}

TEST(settings_are_read_once, DEFAULT | COLD | ANY_ORDER)
{
    bool forced = policy_is_forced();

    OK(setenv("ABORTRW_POLICY", forced ? "reader" : "fair", true));
    CHECK(holds_readers_back(&lock) == forced);
}

ROLE(without_stderr)
{
    OK(setenv("ABORTRW_POLICY", "neither", true));
    close(STDERR_FILENO);
    exec_role("expect_reader_priority");
}

TEST(bad_setting_does_not_end_a_program_without_stderr, ONCE)
{
    exec_role("without_stderr");
}
