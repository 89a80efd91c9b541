/* The only way in which the library prints. */
#ifndef ABORTRW_COMPLAIN_H
#define ABORTRW_COMPLAIN_H

/* Write one whole line to stderr. Uses no stdio, keeps errno and raises no signal. */
void complain(const char *line);

#endif
