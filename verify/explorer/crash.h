/* Turning a crash of the explored code into a failure: a fatal signal, which includes a failed
 * assertion, or a loop that never comes to a step. */
#ifndef CRASH_H
#define CRASH_H

/* From now on `report` is called at a crash, on a stack of its own. It must not return. A process
 * that has forked must call this again. */
void crash_watch(void (*report)(const char *what));

/* A second of processor time without a call of this counts as an endless loop. */
void crash_note_progress(void);

#endif
