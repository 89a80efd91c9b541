#include "environment.h"

#include "base/settings.h"
#include "complain.h"
#include "detour.h"
#include "holds/slots.h"
#include "linkage.h"
#include "setting_values.h"
#include "stats/stats.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <unistd.h>

extern void *__libc_stack_end;

/* Where the kernel has put them: at the stack's end is the number of arguments, then come those,
 * and then the variables. */
static char **first_variables(void)
{
    char **argument = (char **)__libc_stack_end + 1;
    while (*argument)
        argument++;
    return argument + 1;
}

/* A lock call may be the first to ask, and a program may wrap getenv with a function that locks. */
static const char *find_among(char **variables, const char *name)
{
    for (; variables && *variables; variables++) {
        size_t same = 0;
        while (name[same] && (*variables)[same] == name[same])
            same++;
        if (!name[same] && (*variables)[same] == '=')
            return *variables + same + 1;
    }
    return NULL;
}

/* NULL if it is unset or blank, or if the program runs with privileges of its own. An early call
 * may come before libc's constructor, which puts the variables in `environ`. */
static const char *variable(const char *name, bool is_early)
{
    const char *value = find_among(environ, name);
    if (!value && is_early)
        value = find_among(first_variables(), name);
    return value && !is_blank(value) && !getauxval(AT_SECURE) ? value : NULL;
}

static void read_environment(bool is_early)
{
    const char *policy = variable("ABORTRW_POLICY", is_early),
               *overtake = variable("ABORTRW_OVERTAKE_US", is_early);
    const char *slots = variable("ABORTRW_SLOTS", is_early);
    enum policy_setting chosen = POLICY_READER;
    bool slots_on = true;
    int64_t microseconds = DEFAULT_OVERTAKING / MICROSECOND;

    if (policy && !parse_policy(policy, &chosen) && !is_early)
        complain("abortrw: ABORTRW_POLICY takes " POLICY_TAKES "; using \"reader\"\n");
    if (overtake && !parse_overtake_us(overtake, &microseconds) && !is_early)
        complain("abortrw: ABORTRW_OVERTAKE_US takes " OVERTAKE_US_TAKES "; using 1000\n");
    if (slots && !parse_slots(slots, &slots_on) && !is_early)
        complain("abortrw: ABORTRW_SLOTS takes " SLOTS_TAKES "; using \"on\"\n");
    detour_choose_policy(chosen == POLICY_GLIBC);
    settings_set(chosen == POLICY_FAIR, microseconds * MICROSECOND, slots_on);
}

void environment_read_early(void)
{
    if (!load(&settings.choices))
        read_environment(true);
}

static void complain_of_folder(char *folder, int error)
{
    for (char *next = folder; *next; next++)
        if ((unsigned char)*next < ' ')
            *next = '?';
    char line[512];
    snprintf(line, sizeof line,
             "abortrw: no statistics: cannot write to ABORTRW_STATS folder %.300s: %.100s\n",
             folder,
             error == ELOOP ? "it is another user's symbolic link, or a loop" : strerror(error));
    complain(line);
}

static bool start_statistics(unsigned processors)
{
    const char *value = variable("ABORTRW_STATS", false);
    if (!value || !linkage_is_active())
        return false;
    char folder[PATH_MAX + 1]; /* what is cut short here is still too long */
    value = skip_spaces(value);
    snprintf(folder, sizeof folder, "%.*s", (int)length_without_spaces(value), value);
    /* abortrw run has made this folder. If it is gone, the statistics are no longer wanted. */
    const char *made = variable("ABORTRW_STATS_MADE", false);
    bool was_made = made && strcmp(made, folder) == 0;
    int error = stats_start(folder, !was_made, processors, policy_is_glibc());
    if (error && !(was_made && error == ENOENT))
        complain_of_folder(folder, error);
    return !error;
}

/* How many processors the program may run on, or 0 if that cannot be found out. */
static uint32_t count_processors(void)
{
    cpu_set_t sets[8]; /* the kernel allows up to 8,192 */
    if (sched_getaffinity(0, sizeof sets, sets) != 0)
        return 0;
    return (uint32_t)CPU_COUNT_S(sizeof sets, sets);
}

__attribute__((constructor)) static void read_at_load(void)
{
    int saved = errno;
    read_environment(false);
    uint32_t processors = count_processors();
    slots_size_table(processors);
    detour_decide(start_statistics(processors));
    errno = saved;
}
