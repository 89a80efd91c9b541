#include "progress.h"

#include "../clock.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* A terminal that has to draw takes processor time from the command, so it is done seldom. */
enum { PERIOD_MS = 500, BAR_WIDTH = 20 };

static struct {
    double done;
    char *text;
    uint64_t started_ms, due_ms;
    bool is_shown;
} bar;

static uint64_t now_ms(void)
{
    return monotonic_ns() / 1000000;
}

void progress_set(double done, char *text)
{
    if (!bar.text)
        bar.started_ms = now_ms();
    free(bar.text);
    bar.text = text;
    bar.done = done;
}

int progress_draw(void)
{
    const char *type = getenv("TERM");
    if (!isatty(STDERR_FILENO) || (type && strcmp(type, "dumb") == 0))
        return -1;
    if (now_ms() < bar.due_ms || tcgetpgrp(STDERR_FILENO) != getpgrp())
        return PERIOD_MS;
    char filled[BAR_WIDTH + 1] = "", line[100];
    for (int i = 0; i < BAR_WIDTH; i++)
        filled[i] = i + 0.5 < bar.done * BAR_WIDTH ? '#' : '.';
    unsigned seconds = (unsigned)((now_ms() - bar.started_ms) / 1000);
    snprintf(line, sizeof line, "[%s] %u:%02u %s", filled, seconds / 60, seconds % 60, bar.text);
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    fprintf(stderr, "\r%.*s\033[K", size.ws_col ? size.ws_col - 1 : (int)sizeof line, line);
    bar.is_shown = true;
    bar.due_ms = now_ms() + PERIOD_MS;
    return PERIOD_MS;
}

void progress_erase(void)
{
    if (bar.is_shown)
        fputs("\r\033[K", stderr);
    bar.is_shown = false;
}
