/* Make text fit a screen, and lists a report. */
#ifndef ABORTRW_COMMAND_SHORTEN_H
#define ABORTRW_COMMAND_SHORTEN_H

#include "../read/names.h"

#include <limits.h>
#include <stdio.h>

enum { ANY_WIDTH = INT_MAX };

/* How many columns the text fills. */
int text_width(const char *text);

/* How many of its first `length` bytes fill at most so many columns. */
int bytes_that_fit(const char *text, int length, int columns);

/* The text, without its middle if it is too wide, for the caller to free. */
char *shorten_text(const char *text, int columns);

/* For each name a text of at most that width, which keeps what tells it from the others. They and
 * their list are for the caller to free. */
char **shorten_names(const struct name *const *names, size_t count, int columns);

/* Say that a list has so many more entries, if it has. */
void print_rest(FILE *out, size_t count, const char *noun);

#endif
