#include "brief.h"

#include "../message.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* "<unsigned long>" says more than "<...>", and takes little more room. */
enum { LONGEST_LIST_KEPT = 16 };

/* Parameters tell overloads apart, so they stay unless they would fill a line by themselves. */
enum { LONGEST_PARAMETERS_KEPT = 72 };

static bool is_in_word(char byte)
{
    return isalnum((unsigned char)byte) || byte == '_' || (unsigned char)byte >= 0x80;
}

/* The length of the word or the single sign at `text`. An operator's name counts as one word, so
 * that its signs are not taken for brackets. */
static size_t token_length(const char *text)
{
    static const char *const operators[] = {"<<=", "<=>", ">>=", "<<", ">>",
                                            "<=",  ">=",  "->",  "<",  ">"};
    size_t length = 0;
    while (is_in_word(text[length]))
        length++;
    if (length == strlen("operator") && strncmp(text, "operator", length) == 0)
        for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
            if (strncmp(text + length, operators[i], strlen(operators[i])) == 0)
                return length + strlen(operators[i]);
    return length ? length : 1;
}

/* The length of the list that opens at `text`, with its brackets, or 0 if it never closes. Inside
 * parentheses, < and > may be comparisons, and any list there closes there too. */
static size_t list_length(const char *text)
{
    int lists = 0, parentheses = 0;
    for (const char *next = text; *next; next += token_length(next)) {
        parentheses += (*next == '(') - (*next == ')');
        if (!parentheses)
            lists += (*next == '<') - (*next == '>');
        if (!lists)
            return (size_t)(next - text) + 1;
    }
    return 0;
}

/* The same for parentheses. */
static size_t parameters_length(const char *text)
{
    int depth = 0;
    for (const char *next = text; *next; next++)
        if (!(depth += (*next == '(') - (*next == ')')))
            return (size_t)(next - text) + 1;
    return 0;
}

/* If `kept` points into the list, the word or the sign there stays. */
static void put_trimmed_list(FILE *out, const char *list, size_t length, const char *kept)
{
    fprintf(out, "%c...", list[0]);
    if (kept && kept > list && kept < list + length) {
        while (is_in_word(kept[-1]))
            kept--;
        fprintf(out, "%.*s...", (int)token_length(kept), kept);
    }
    fputc(list[length - 1], out);
}

/* Parentheses after a space have a call's file or module, and no parameters. */
static void put_trimmed(FILE *out, const char *text, const char *kept)
{
    const char *start = text;
    for (size_t length; *text; text += length) {
        length = *text == '<' ? list_length(text) : 0;
        if (*text == '(' && text > start && text[-1] != ' ' &&
            parameters_length(text) > LONGEST_PARAMETERS_KEPT)
            length = parameters_length(text);
        if (length > LONGEST_LIST_KEPT) {
            put_trimmed_list(out, text, length, kept);
        } else {
            length = length ? length : token_length(text);
            fwrite(text, 1, length, out);
        }
    }
}

static char *trimmed(const char *text, const char *kept)
{
    char *result;
    size_t size;
    FILE *out = must(open_memstream(&result, &size));
    put_trimmed(out, text, kept);
    fclose(out);
    return result;
}

size_t common_length(const char *a, const char *b)
{
    size_t length = 0;
    while (a[length] && a[length] == b[length])
        length++;
    return length;
}

struct name name_in_brief(const struct name *name, const struct name *twin)
{
    struct name brief = {.kind = name->kind,
                         .policy = name->policy,
                         .is_variable = name->is_variable,
                         .is_call = name->is_call,
                         .is_given = name->is_given,
                         .part_count = name->part_count};
    for (int i = 0; i < name->part_count; i++) {
        const char *part = name->parts[i], *kept = NULL;
        if (twin && i < twin->part_count && strcmp(part, twin->parts[i]) != 0) {
            kept = part + common_length(part, twin->parts[i]);
            twin = NULL;
        }
        brief.parts[i] = name->is_given ? must(strdup(part)) : trimmed(part, kept);
        char *longer = format_text("%s%s%s", i ? brief.whole : "", i ? " < " : "", brief.parts[i]);
        free(brief.whole);
        brief.whole = longer;
    }
    return brief;
}
