/* Turn what a file or a program supplied into text that is safe to show. */
#ifndef ABORTRW_COMMAND_TEXT_H
#define ABORTRW_COMMAND_TEXT_H

#include <stdint.h>
#include <stdio.h>

/* A copy of `bytes`, for the caller to free, that is valid UTF-8 and cannot steer a terminal. Each
 * byte that would spoil that is spelled \xNN. */
__attribute__((returns_nonnull)) char *as_text(const char *bytes);

/* Print what as_text returned as a JSON string. */
void print_json_string(FILE *out, const char *text);

/* Turn them into colons, for a part of a folded stack. Returns `text`. */
char *without_semicolons(char *text);

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

struct word {
    char text[32];
};

struct word spell_number(uint64_t number);

/* As in "0", "850ns", "12.3ms" or "4.56s". */
struct word spell_duration(uint64_t ns);

#endif
