/* abortrw run: put the settings and the library into the environment, and run a command. */
#include "../../preload/setting_values.h"
#include "../command.h"
#include "../message.h"
#include "child.h"
#include "library.h"
#include "measure.h"
#include "target.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        die("cannot set %s: %s", name, strerror(errno));
}

static void set_policy(const char *value)
{
    if (!parse_policy(value, &(enum policy_setting){POLICY_READER}))
        die("--policy takes " POLICY_TAKES ", not '%s'", value);
    set_variable("ABORTRW_POLICY", value);
}

static void set_overtaking(const char *value)
{
    if (!parse_overtake_us(value, &(int64_t){0}))
        die("--overtake-us takes " OVERTAKE_US_TAKES ", not '%s'", value);
    set_variable("ABORTRW_OVERTAKE_US", value);
}

static void set_slots(const char *value)
{
    if (!parse_slots(value, &(bool){false}))
        die("--slots takes " SLOTS_TAKES ", not '%s'", value);
    set_variable("ABORTRW_SLOTS", value);
}

/* The library turns the check off too, but a program may have default options of its own. */
static void allow_any_library_order(void)
{
    const char *others = getenv("ASAN_OPTIONS");
    char *options = format_text("verify_asan_link_order=0:%s", others ? others : "");
    set_variable("ASAN_OPTIONS", options);
    free(options);
}

void arrange_preload(const char *command)
{
    enum verdict verdict = vet_command(command);
    if (verdict == CHECKS_LIBRARY_ORDER)
        allow_any_library_order();
    if (verdict == REFUSES_PRELOAD)
        withhold_library();
    else
        preload_library();
}

int run_main(int argc, char **argv)
{
    static const struct option options[] = {{"policy", required_argument, NULL, 'p'},
                                            {"overtake-us", required_argument, NULL, 'o'},
                                            {"slots", required_argument, NULL, 'l'},
                                            {"stats", optional_argument, NULL, 's'},
                                            {"debuginfod", no_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    bool wants_report = false;
    struct report_options report = {0};
    for (int option; (option = next_option(argc, argv, "+:h", options)) != -1;)
        if (option == 'p') {
            set_policy(optarg);
        } else if (option == 'o') {
            set_overtaking(optarg);
        } else if (option == 'l') {
            set_slots(optarg);
        } else if (option == 'd') {
            report.asks_servers = true;
        } else {
            wants_report = true;
            report.folder = optarg;
        }
    if (report.asks_servers && !wants_report)
        die_of_usage("--debuginfod is for the report of --stats");
    report.may_lack_sign = strcmp(argv[optind - 1], "--stats") == 0;
    if (report.folder && !*report.folder)
        die("--stats= needs a folder; leave out the '=' to keep no data");
    if (optind == argc)
        die_of_usage("run needs a command");

    arrange_preload(argv[optind]);
    anchor_statistics_folder();
    if (wants_report)
        run_and_report(argv + optind, report);
    return execute(argv + optind);
}
