/* What the run with statistics says about the result. */
#ifndef ABORTRW_COMMAND_WHY_H
#define ABORTRW_COMMAND_WHY_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is a run that left no statistics. The strings are text, in the sense of as_text. */
struct why {
    size_t files;
    uint64_t calls, wall_ns;
    char *hottest_lock, *starved_lock; /* or NULL */
    uint64_t starved_ns;
    char *prose; /* a paragraph on each line */
};

/* From the files in `folder`, of a run that has ended after that time. */
struct why why_read(const char *folder, uint64_t wall_ns);

void why_free(struct why *why);

#endif
