#include "terminal.h"

#include "../message.h"
#include "shorten.h"

#include <errno.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* The other screen, without a cursor and without wrapping; and back. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"
#define START_OF_LINE "\033[%d;1H\033[K"

static struct termios original, for_keys;
static volatile sig_atomic_t entered, has_keyboard;

/* Async-signal-safe. */
static void switch_screen(const char *code, const struct termios *modes)
{
    if (has_keyboard)
        tcsetattr(STDIN_FILENO, TCSANOW, modes);
    if (write(STDOUT_FILENO, code, strlen(code)) < 0)
        entered = false;
}

static void handle(int number, void (*handler)(int))
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_NODEFER}, NULL);
}

/* The signal does at once what it would have done, even if names are being fetched from a slow
 * server. If that was to stop us, we carry on afterwards. */
static void obey_signal(int number)
{
    int saved = errno;
    if (entered)
        switch_screen(LEAVE, &original);
    handle(number, SIG_DFL);
    raise(number);
    handle(number, obey_signal);
    if (entered)
        switch_screen(ENTER, &for_keys);
    errno = saved;
}

static void end_the_pause(int number)
{
    (void)number;
}

void terminal_leave(void)
{
    fflush(stdout);
    if (entered)
        switch_screen(LEAVE, &original);
    entered = false;
}

void terminal_enter(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
    setlocale(LC_CTYPE, "C.UTF-8"); /* for the widths of characters */
    atexit(terminal_leave);
    has_keyboard = tcgetattr(STDIN_FILENO, &original) == 0;
    for_keys = original;
    for_keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    entered = true;
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        handle(numbers[i], obey_signal);
    handle(SIGWINCH, end_the_pause);
    switch_screen(ENTER, &for_keys);
}

/* ---- Output ---- */

struct screen_size terminal_size(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || !size.ws_row || !size.ws_col)
        return (struct screen_size){24, 80};
    return (struct screen_size){size.ws_row, size.ws_col};
}

/* How many bytes go on the first line of the screen. One that is too long breaks at a space. */
static int first_line_of(const char *text, int columns)
{
    int length = (int)strcspn(text, "\n"), fitting = bytes_that_fit(text, length, columns);
    int space = fitting;
    while (fitting < length && space > 0 && text[space] != ' ')
        space--;
    return fitting == length ? length : space > columns / 2 ? space : fitting ? fitting : 1;
}

static const char *after_line(const char *text, int columns)
{
    text += first_line_of(text, columns);
    return text + (*text == '\n' || *text == ' ');
}

static void show_status(const char *keys, long first, long total, struct screen_size size)
{
    long last = first + size.rows - 1;
    char *status = first == 0 && last >= total
                       ? format_text("%s", keys)
                       : format_text("%s; %ld-%ld of %ld", keys, first + 1, last, total);
    printf(START_OF_LINE "%.*s", size.rows, size.columns, status);
    free(status);
}

void terminal_show(const char *text, long *first_line, const char *keys)
{
    struct screen_size size = terminal_size();
    long total = 0;
    for (const char *next = text; *next; next = after_line(next, size.columns))
        total++;
    long lowest = total - (size.rows - 1);
    *first_line = *first_line < lowest ? *first_line : lowest;
    *first_line = *first_line > 0 ? *first_line : 0;
    for (long line = 0; line < *first_line; line++)
        text = after_line(text, size.columns);
    for (int row = 1; row < size.rows; row++, text = after_line(text, size.columns))
        printf(START_OF_LINE "%.*s", row, first_line_of(text, size.columns), text);
    show_status(keys, *first_line, total, size);
    fflush(stdout);
}

/* ---- Keys ---- */

static int next_byte(int milliseconds)
{
    struct pollfd keyboard = {.fd = has_keyboard ? STDIN_FILENO : -1, .events = POLLIN};
    unsigned char byte = NO_KEY;
    if (poll(&keyboard, 1, milliseconds) > 0 && read(STDIN_FILENO, &byte, 1) <= 0)
        return NO_KEYBOARD;
    return byte;
}

/* What follows an escape: "[" or "O", perhaps a number, and a letter or "~". */
static int special_key(void)
{
    enum { SEQUENCE_MS = 50 };
    static const struct {
        char code;
        int key;
    } keys[] = {{'A', KEY_UP},   {'B', KEY_DOWN}, {'5', KEY_PAGE_UP}, {'6', KEY_PAGE_DOWN},
                {'H', KEY_HOME}, {'1', KEY_HOME}, {'7', KEY_HOME},    {'F', KEY_END},
                {'4', KEY_END},  {'8', KEY_END}};
    int opening = next_byte(SEQUENCE_MS);
    if (opening != '[' && opening != 'O')
        return opening;
    int code = next_byte(SEQUENCE_MS);
    for (int byte = code; byte >= '0' && byte <= ';';)
        if ((byte = next_byte(SEQUENCE_MS)) != '~')
            code = byte >= 'A' ? byte : NO_KEY;
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i].code == code)
            return keys[i].key;
    return NO_KEY;
}

int terminal_key(int milliseconds)
{
    int byte = next_byte(milliseconds);
    return byte == '\033' ? special_key() : byte;
}
