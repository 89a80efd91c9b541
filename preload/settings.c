/* Reading the settings from the environment. */
#include "settings.h"

#include "complain.h"
#include "setting_values.h"

#include <stdlib.h>
#include <unistd.h>

/* NULL if it is unset or blank, or if the program runs with privileges of its own. */
static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);
    return value && !is_blank(value) ? value : NULL;
}

static void read_environment(bool aloud)
{
    const char *policy = variable("ABORTRW_POLICY"), *overtake = variable("ABORTRW_OVERTAKE_US");
    bool fair = false;
    int64_t microseconds = DEFAULT_OVERTAKING / MICROSECOND;

    if (policy && !parse_policy(policy, &fair) && aloud)
        complain("abortrw: ABORTRW_POLICY takes " POLICY_TAKES "; using \"reader\"\n");
    if (overtake && !parse_overtake_us(overtake, &microseconds) && aloud)
        complain("abortrw: ABORTRW_OVERTAKE_US takes " OVERTAKE_US_TAKES "; using 1000\n");
    store(&settings.fair, fair);
    store(&settings.overtaking, microseconds * MICROSECOND);
    store(&settings.read, true);
}

/* There is no environment until libc's own constructor has run. */
void settings_read(void)
{
    if (environ)
        read_environment(false);
}

__attribute__((constructor)) static void read_at_load(void)
{
    read_environment(true);
}
