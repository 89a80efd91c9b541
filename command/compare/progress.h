/* A progress bar on standard error, if that is a terminal and we are in its foreground. */
#ifndef ABORTRW_COMMAND_PROGRESS_H
#define ABORTRW_COMMAND_PROGRESS_H

/* Say what is under way, and how much of the whole is done, from 0 to 1. Takes `text` over. */
void progress_set(double done, char *text);

/* Draw the bar if that is due. Returns in how many milliseconds to call again, or -1 for never. */
int progress_draw(void);

/* Before anything else is printed. */
void progress_erase(void);

#endif
