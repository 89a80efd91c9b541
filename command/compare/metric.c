#include "metric.h"

#include "../message.h"

#include <ctype.h>
#include <langinfo.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { GROUPS = 10, LONGEST_NUMBER = 100 };

/* Load generators choose a unit to suit each figure, so 900us in one run may be 1.1ms in the next.
 * The last entry matches anything. */
/* clang-format off */
static const struct unit units[] = {
    {"ns", 1e-9}, {"nsec", 1e-9}, {"nanoseconds", 1e-9},
    {"us", 1e-6}, {"usec", 1e-6}, {"microseconds", 1e-6}, {"\u00b5s", 1e-6}, {"\u03bcs", 1e-6},
    {"ms", 1e-3}, {"msec", 1e-3}, {"milliseconds", 1e-3},
    {"s", 1}, {"sec", 1}, {"seconds", 1}, {"min", 60},
    {"k", 1e3}, {"K", 1e3}, {"M", 1e6}, {"G", 1e9},
    {"B", 1}, {"kB", 1e3}, {"KB", 1e3}, {"MB", 1e6}, {"GB", 1e9},
    {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30},
    {"", 1}};
/* clang-format on */

/* POSIX has no \d, and glibc would take it for the letter. */
static char *with_digit_classes(const char *pattern)
{
    char *whole = must(malloc(3 * strlen(pattern) + 1)), *end = whole;
    bool in_brackets = false;
    for (const char *next = pattern; *next; next++) {
        if (next[0] == '\\' && next[1] == 'd') {
            end = stpcpy(end, in_brackets ? "0-9" : "[0-9]");
            next++;
            continue;
        }
        if (next[0] == '\\' && next[1] && !in_brackets)
            *end++ = *next++;
        else if (*next == '[' || (*next == ']' && next > pattern && next[-1] != ':'))
            in_brackets = *next == '[';
        *end++ = *next;
    }
    *end = '\0';
    return whole;
}

void metric_compile(struct metric *metric, const char *pattern)
{
    if (!*pattern)
        die("--metric takes a regular expression, such as 'p99: ([0-9.]+)'");
    char *posix = with_digit_classes(pattern), cause[100];
    int error = regcomp(&metric->regex, posix, REG_EXTENDED);
    free(posix);
    if (error) {
        regerror(error, &metric->regex, cause, sizeof cause);
        die("--metric takes a POSIX extended regular expression, not '%s': %s", pattern, cause);
    }
    metric->pattern = pattern;
    locale_t locale = newlocale(LC_NUMERIC_MASK, "", (locale_t)0);
    metric->has_decimal_comma = locale && *nl_langinfo_l(RADIXCHAR, locale) == ',';
    if (locale)
        freelocale(locale);
}

/* ---- One number ---- */

static bool is_digit_at(const char *at, const char *end)
{
    return at < end && isdigit((unsigned char)*at);
}

static const char *skip_digits(const char *at, const char *end)
{
    while (is_digit_at(at, end))
        at++;
    return at;
}

/* The end of the mark at `at`, if it separates thousands. `first` is the number's first digit.
 * A point does so only where a second point or a comma shows that it is no decimal point, and a
 * comma unless it is the locale's decimal point and nothing shows otherwise. */
static const char *skip_separator(const struct metric *metric, const char *first, const char *at,
                                  const char *end)
{
    static const char *const marks[] = {",", ".", "'", "_", "\u00a0", "\u202f", "\u2019"};
    bool is_first = skip_digits(first, end) == at;
    if (is_first && (at == first || at - first > 3 || *first == '0'))
        return NULL;
    if (!is_first && *at != *skip_digits(first, end))
        return NULL;
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        size_t length = strlen(marks[i]);
        if (strncmp(at, marks[i], length) != 0 || skip_digits(at + length, end) != at + length + 3)
            continue;
        const char *after = at + length + 3;
        bool may_be_decimal = is_first && (*at == '.' || (*at == ',' && metric->has_decimal_comma));
        bool goes_on = (*after == '.' || *after == ',') && is_digit_at(after + 1, end);
        return !may_be_decimal || goes_on ? at + length : NULL;
    }
    return NULL;
}

/* Read the number that begins at `start`, and return its end. NULL if none begins there. */
static const char *read_number(const struct metric *metric, const char *start, const char *end,
                               double *value)
{
    char plain[LONGEST_NUMBER + 1], *put = plain;
    end = end - start > LONGEST_NUMBER ? start + LONGEST_NUMBER : end;
    const char *first = start + (*start == '-'), *at = skip_digits(first, end), *digits;
    if (at == first && !(*at == '.' && is_digit_at(at + 1, end)))
        return NULL;
    put = mempcpy(put, start, (size_t)(at - start));
    for (; (digits = skip_separator(metric, first, at, end)); at = digits + 3)
        put = mempcpy(put, digits, 3);
    const char *rest = at;
    if ((*at == '.' || *at == ',') && is_digit_at(at + 1, end))
        at = skip_digits(at + 1, end);
    if (*at == 'e' || *at == 'E') {
        digits = at + 1 + (at[1] == '-' || at[1] == '+');
        at = is_digit_at(digits, end) ? skip_digits(digits, end) : at;
    }
    *(char *)mempcpy(put, rest, (size_t)(at - rest)) = '\0';
    if (*put == ',')
        *put = '.';
    *value = strtod(plain, NULL);
    return at;
}

/* The same, but 1m2.5s, as the shell's time prints it, is 62.5s. */
static const char *read_amount(const struct metric *metric, const char *start, const char *end,
                               double *value)
{
    double seconds;
    const char *at = read_number(metric, start, end, value);
    const char *after = at && *at == 'm' ? read_number(metric, at + 1, end, &seconds) : NULL;
    if (!after || *after != 's')
        return at;
    *value = 60 * *value + seconds;
    return after;
}

static const struct unit *unit_at(const char *text)
{
    text += *text == ' ';
    const struct unit *unit = units;
    while (*unit->name && (strncmp(text, unit->name, strlen(unit->name)) != 0 ||
                           isalnum((unsigned char)text[strlen(unit->name)])))
        unit++;
    return unit;
}

/* ---- Which number ---- */

/* Take a number that overlaps `part` of the match: a group's first, or else the last. It is read
 * whole even if the pattern has caught only some of it, as [0-9]+ does of 1,234.5, but never from
 * the rest of the match, where the pattern itself has said that a comma is something else. */
static bool take_number(const struct metric *metric, const char *line, regmatch_t match,
                        regmatch_t part, struct matches *matches)
{
    const char *at = line + part.rm_so;
    const char *end = part.rm_eo == match.rm_eo ? strchr(at, '\0') : line + part.rm_eo;
    while (part.rm_so == match.rm_so && at > line && !isspace((unsigned char)at[-1]) &&
           line + part.rm_so - at < LONGEST_NUMBER)
        at--;
    bool found = false;
    while (at < line + part.rm_eo && !(found && metric->regex.re_nsub)) {
        double value;
        bool is_joint = (*at == '-' || *at == '.') && at > line &&
                        (isalnum((unsigned char)at[-1]) || at[-1] == *at);
        const char *after = is_joint ? NULL : read_amount(metric, at, end, &value);
        bool ends_name = at > line + part.rm_so && isalpha((unsigned char)at[-1]); /* as in p99 */
        if (after && after > line + part.rm_so && !ends_name && isfinite(value)) {
            matches->value = value;
            matches->unit = unit_at(after);
            found = true;
        }
        at = after ? after : at + 1;
    }
    return found;
}

/* The first group that holds a number counts, or the whole match if the pattern has no groups. */
static bool take_from_match(const struct metric *metric, const char *line, const regmatch_t *parts,
                            struct matches *matches)
{
    if (!metric->regex.re_nsub)
        return take_number(metric, line, parts[0], parts[0], matches);
    for (int i = 1; i < GROUPS; i++)
        if (parts[i].rm_so < parts[i].rm_eo &&
            take_number(metric, line, parts[0], parts[i], matches))
            return true;
    return false;
}

void metric_search(const struct metric *metric, const char *line, struct matches *matches)
{
    regmatch_t parts[GROUPS];
    if (regexec(&metric->regex, line, GROUPS, parts, 0) != 0)
        return;
    matches->lines++;
    matches->numbers += take_from_match(metric, line, parts, matches);
}
