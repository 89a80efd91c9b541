/* Name rows and places for people. */
#ifndef ABORTRW_COMMAND_NAMES_H
#define ABORTRW_COMMAND_NAMES_H

#include "snapshot.h"

enum { NAME_PARTS = 4 };

/* All strings are text, in the sense of as_text. */
struct name {
    const char *kind;          /* "static", "place", "named" or "other" */
    const char *policy;        /* "reader", "fair", "glibc" or "any" */
    bool is_variable, is_call; /* none of the three for a row that has no description */
    bool is_given;             /* by abortrw_set_name */
    bool is_process_shared;
    char *parts[NAME_PARTS]; /* a symbol, or a call and then its callers */
    int part_count;
    char *whole;      /* the parts, with " < " between them */
    char *module;     /* the path of the module that holds the first part, or "" */
    char *identity;   /* equal for rows that are to be added up, also from different files */
    char *caveat;     /* why symbols are missing, or NULL */
    bool is_stripped; /* the first part has only an offset, for lack of debugging information */
};

struct name name_row(const struct snapshot *snapshot, unsigned row);

/* Its policy is NULL. */
struct name name_place(const struct stack *stack);

/* All calls of the stack, the outermost first and each after a semicolon, for the caller to free.
 */
char *name_folded(const struct stack *stack);

void name_free(struct name *name);

/* Whether a sentence can use it as the name of a lock. */
static inline bool is_lock_name(const struct name *name)
{
    return name->is_variable || name->is_given;
}

#endif
