/* The rows of one or more files, named and added up. */
#ifndef ABORTRW_COMMAND_SUMMARY_H
#define ABORTRW_COMMAND_SUMMARY_H

#include "names.h"

struct summary_row {
    struct name name;
    struct figures figures;
};

/* All zeros is empty. */
struct summary {
    struct summary_row **entries;
    size_t count, files;
    void *by_identity;
};

/* The entry to which a row belongs, made if need be. It lasts as long as the summary. */
struct summary_row *summary_entry(struct summary *summary, const struct snapshot *snapshot,
                                  unsigned row);

/* Add each row that was ever locked or waited for. */
void summary_add(struct summary *summary, const struct snapshot *snapshot);

/* Put the worst first. */
void summary_sort(struct summary *summary);

void summary_free(struct summary *summary);

bool figures_are_empty(const struct figures *figures);

void figures_add(struct figures *sum, const struct figures *more);

#endif
