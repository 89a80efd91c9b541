/* --metric: take a number from a line of the command's output. abortrw-compare(1) has the rules. */
#ifndef ABORTRW_COMMAND_METRIC_H
#define ABORTRW_COMMAND_METRIC_H

#include <regex.h>
#include <stdbool.h>

struct metric {
    const char *pattern;
    regex_t regex;
    bool has_decimal_comma; /* the user's locale, in which the command may print */
};

struct unit {
    const char *name; /* "" for none */
    double scale;
};

/* What one run has printed. All zeros is nothing. */
struct matches {
    unsigned long lines, numbers; /* that match, and those of them that yield a number */
    double value;                 /* the last of those numbers */
    const struct unit *unit;
};

/* Dies if the pattern is bad. */
void metric_compile(struct metric *metric, const char *pattern);

void metric_search(const struct metric *metric, const char *line, struct matches *matches);

#endif
