#include "message.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* What a write raises if nobody reads, the file is at its limit, or the terminal is another job's.
 * A message must not cost the command that is about to be executed its life. */
static const int from_writing[] = {SIGPIPE, SIGXFSZ, SIGTTOU};

/* Block those of them that are not pending already, and note them in `held`. */
static void hold_signals(sigset_t *held, sigset_t *mask)
{
    sigset_t pending;
    sigpending(&pending);
    sigemptyset(held);
    for (size_t i = 0; i < sizeof from_writing / sizeof *from_writing; i++)
        if (!sigismember(&pending, from_writing[i]))
            sigaddset(held, from_writing[i]);
    sigprocmask(SIG_BLOCK, held, mask);
}

static void drop_signals(const sigset_t *held, const sigset_t *mask)
{
    while (sigtimedwait(held, NULL, &(struct timespec){0}) > 0)
        continue;
    sigprocmask(SIG_SETMASK, mask, NULL);
}

__attribute__((format(printf, 1, 0))) static void say(const char *format, va_list arguments,
                                                      const char *ending)
{
    sigset_t held, mask;
    hold_signals(&held, &mask);
    fputs("abortrw: ", stderr);
    /* NOLINTNEXTLINE(clang-analyzer-valist.*): it loses va_start when given several files */
    vfprintf(stderr, format, arguments);
    fputs(ending, stderr);
    drop_signals(&held, &mask);
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments, "\n");
    va_end(arguments);
}

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments, "\n");
    va_end(arguments);
    exit(EXIT_TROUBLE);
}

void die_of_usage(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments, "\nTry 'abortrw --help'.\n");
    va_end(arguments);
    exit(EXIT_TROUBLE);
}

void *must(void *allocated)
{
    if (!allocated)
        die("out of memory");
    return allocated;
}

char *format_text(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must(length < 0 ? NULL : text);
}
