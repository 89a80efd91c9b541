/* Full-screen output on standard output, which must be a terminal. */
#ifndef ABORTRW_COMMAND_TERMINAL_H
#define ABORTRW_COMMAND_TERMINAL_H

#include <stdbool.h>

/* Take the screen over, until terminal_leave, exit or a signal that ends or stops the process. */
void terminal_enter(void);
void terminal_leave(void);

/* Show as much of the text as fits. */
void terminal_show(const char *text);

/* Wait for that long, a key or a change of size. False if the user wants to quit. */
bool terminal_pause(int milliseconds);

#endif
