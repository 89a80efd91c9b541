/* Full-screen output on standard output, which must be a terminal. */
#ifndef ABORTRW_COMMAND_TERMINAL_H
#define ABORTRW_COMMAND_TERMINAL_H

/* Take the screen over, until terminal_leave, exit or a signal that ends or stops the process. */
void terminal_enter(void);
void terminal_leave(void);

struct screen_size {
    int rows, columns;
};

struct screen_size terminal_size(void);

/* Show as much of the text as fits, from `*first_line` on, which is brought into range. The last
 * line of the screen says `keys`, and where in the text this is. */
void terminal_show(const char *text, long *first_line, const char *keys);

enum { NO_KEYBOARD = -1, NO_KEY = 0 };
enum { KEY_UP = 256, KEY_DOWN, KEY_PAGE_UP, KEY_PAGE_DOWN, KEY_HOME, KEY_END };

/* Wait for that long, a key or a change of size. Returns a character, or one of the above. */
int terminal_key(int milliseconds);

#endif
