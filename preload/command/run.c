/* abortrw run: put the settings and the library into the environment, and run a command. */
#include "command.h"
#include "library.h"
#include "message.h"
#include "target.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { LONGEST_OVERTAKE_US = 1000000000 };

static void set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        die("cannot set %s: %s", name, strerror(errno));
}

static void set_policy(const char *value)
{
    if (strcasecmp(value, "reader") != 0 && strcasecmp(value, "fair") != 0)
        die("--policy takes 'reader' or 'fair', not '%s'", value);
    set_variable("ABORTRW_POLICY", value);
}

static void set_overtaking(const char *value)
{
    if (!*value || value[strspn(value, "0123456789")] ||
        strtoull(value, NULL, 10) > LONGEST_OVERTAKE_US)
        die("--overtake-us takes a whole number of microseconds from 0 to %d, not '%s'",
            LONGEST_OVERTAKE_US, value);
    set_variable("ABORTRW_OVERTAKE_US", value);
}

/* Become the command. Returns only if that fails, with the exit status. */
static int execute(char **command)
{
    execvp(command[0], command);
    int error = errno;
    complain("cannot run '%s': %s", command[0], strerror(error));
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

int run_main(int argc, char **argv)
{
    static const struct option options[] = {{"policy", required_argument, NULL, 'p'},
                                            {"overtake-us", required_argument, NULL, 'o'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    for (int option; (option = next_option(argc, argv, "+:h", options)) != -1;)
        if (option == 'p')
            set_policy(optarg);
        else
            set_overtaking(optarg);
    if (optind == argc)
        die_of_usage("run needs a command");

    preload_library();
    warn_if_preload_is_futile(argv[optind]);
    return execute(argv + optind);
}
