/* Lines that end with a name, and paragraphs of prose. */
#ifndef ABORTRW_COMMAND_LINES_H
#define ABORTRW_COMMAND_LINES_H

#include "../read/summary.h"
#include "style.h"

#include <stdio.h>

/* Prose is broken to this width even where lines may have any length. */
enum { PROSE_WIDTH = 80 };

/* Print `start`, which is then freed, and unless `name` is NULL, `link` and the name. The name goes
 * on in further lines if it has callers or the screen is too narrow. */
void print_line(FILE *out, char *start, const char *link, const struct name *name,
                struct style style);

/* Print `lead` and the text, which is broken at spaces into lines that begin below its first word.
 */
void print_paragraph(FILE *out, const char *lead, const char *text);

static inline const struct name *name_of(const struct summary_place *place)
{
    return place ? &place->brief : NULL;
}

/* As a verb: a thread waits to do this. */
static inline const char *mode_of(enum stats_mode mode)
{
    static const char *const verbs[] = {"read", "write", "uplock", "upgrade"};
    return verbs[mode];
}

/* How a thread holds a lock. */
static inline const char *held_as(enum stats_mode mode)
{
    return mode == STATS_READ ? "to read" : mode == STATS_UPLOCK ? "upgradably" : "to write";
}

#endif
