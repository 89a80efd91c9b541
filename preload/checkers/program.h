/* Finding functions that the executable has but does not export, by its file's symbol table. */
#ifndef ABORTRW_PROGRAM_H
#define ABORTRW_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>

typedef void (*any_function)(void);

/* Whether the function lies in the executable and not in a library. Makes no system call. */
bool program_contains(any_function function);

struct program {
    char *file;
    size_t size;
};

/* Returns false if the file cannot be read. */
bool program_open(struct program *program);
void program_close(struct program *program);

/* NULL if there is no such function, or the file was stripped. */
any_function program_find(const struct program *program, const char *name);

#endif
