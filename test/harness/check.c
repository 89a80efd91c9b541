#include "check.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

__thread const char *volatile last_place;

static void say(const char *text)
{
    if (write(STDERR_FILENO, text, strlen(text)) < 0)
        _exit(EXIT_FAILURE);
}

void fail(const char *place, const char *format, ...)
{
    char why[400], text[1000];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(why, sizeof why, format, arguments);
    va_end(arguments);
    if (last_place && strcmp(last_place, place) != 0)
        snprintf(text, sizeof text, "%s: %s (after %s)\n", place, why, last_place);
    else
        snprintf(text, sizeof text, "%s: %s\n", place, why);
    say(text);
    _exit(EXIT_FAILURE);
}

void skip(const char *reason)
{
    say(reason);
    _exit(EXIT_SKIP);
}

const char *code_name(int code)
{
    static const char *const names[] = {
        [0] = "0",           [EAGAIN] = "EAGAIN",       [EBUSY] = "EBUSY",
        [EINTR] = "EINTR",   [ECANCELED] = "ECANCELED", [EDEADLK] = "EDEADLK",
        [EINVAL] = "EINVAL", [ENOTSUP] = "ENOTSUP",     [ETIMEDOUT] = "ETIMEDOUT",
    };

    return code >= 0 && code < COUNT(names) && names[code] ? names[code] : strerror(code);
}
