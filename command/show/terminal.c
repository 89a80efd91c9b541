#include "terminal.h"

#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

/* The other screen, without a cursor and without wrapping; and back. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"
#define START_OF_LINE "\033[%d;1H\033[K"

static struct termios original;
static bool entered, has_keyboard;
static volatile sig_atomic_t caught;

static void note_signal(int number)
{
    if (number != SIGWINCH)
        caught = number;
}

static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sigaction(numbers[i], &(struct sigaction){.sa_handler = note_signal}, NULL);
}

void terminal_leave(void)
{
    if (!entered)
        return;
    entered = false;
    fputs(LEAVE, stdout);
    fflush(stdout);
    if (has_keyboard)
        tcsetattr(STDIN_FILENO, TCSANOW, &original);
}

void terminal_enter(void)
{
    static bool prepared;
    if (!prepared) {
        setlocale(LC_CTYPE, "C.UTF-8"); /* for the widths of characters */
        atexit(terminal_leave);
    }
    prepared = entered = true;
    has_keyboard = tcgetattr(STDIN_FILENO, &original) == 0;
    struct termios keys = original;
    keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    if (has_keyboard)
        tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    catch_signals();
    fputs(ENTER, stdout);
}

/* How many bytes of the line fill at most this many columns. */
static int bytes_that_fit(const char *line, int length, int columns)
{
    int used = 0;
    while (used < length) {
        wchar_t character;
        int size = mbtowc(&character, line + used, (size_t)(length - used));
        columns -= size > 0 ? abs(wcwidth(character)) : 1;
        if (columns < 0)
            break;
        used += size > 0 ? size : 1;
    }
    return used;
}

void terminal_show(const char *text)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || !size.ws_row || !size.ws_col)
        size = (struct winsize){.ws_row = 24, .ws_col = 80};
    for (int row = 1; row < size.ws_row; row++) {
        int length = (int)strcspn(text, "\n");
        printf(START_OF_LINE "%.*s", row, bytes_that_fit(text, length, size.ws_col), text);
        text += length + (text[length] == '\n');
    }
    printf(START_OF_LINE "%s", size.ws_row, *text ? "q quits; more is below" : "q quits");
    fflush(stdout);
}

/* Let the signal do what it would have done. If that was to stop us, carry on afterwards. */
static void obey_signal(void)
{
    int number = caught;
    caught = 0;
    terminal_leave();
    signal(number, SIG_DFL);
    raise(number);
    terminal_enter();
}

bool terminal_pause(int milliseconds)
{
    struct pollfd keyboard = {.fd = has_keyboard ? STDIN_FILENO : -1, .events = POLLIN};
    char key = '\0';
    if (!caught && poll(&keyboard, 1, milliseconds) > 0 && read(STDIN_FILENO, &key, 1) <= 0)
        return false;
    if (caught)
        obey_signal();
    return key != 'q' && key != 'Q';
}
