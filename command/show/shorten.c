#include "shorten.h"

#include "../catalog.h"
#include "../message.h"
#include "../text.h"

#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { LEAST_WIDTH = 12 };

/* Returns the character's size in bytes. */
static int measure_character(const char *text, int length, int *width)
{
    wchar_t character;
    int size = mbtowc(&character, text, (size_t)length);
    *width = size > 0 ? abs(wcwidth(character)) : (*text & 0xc0) != 0x80;
    return size > 0 ? size : 1;
}

int text_width(const char *text)
{
    int total = 0, length = (int)strlen(text);
    for (int used = 0, width; used < length; total += width)
        used += measure_character(text + used, length - used, &width);
    return total;
}

int bytes_that_fit(const char *text, int length, int columns)
{
    int used = 0;
    for (int width; used < length;) {
        int size = measure_character(text + used, length - used, &width);
        if ((columns -= width) < 0)
            break;
        used += size;
    }
    return used;
}

/* A call's function stands at the start, and its line or offset at the end. */
char *shorten_text(const char *text, int columns)
{
    int width = text_width(text), length = (int)strlen(text);
    columns = columns < LEAST_WIDTH ? LEAST_WIDTH : columns;
    if (width <= columns)
        return must(strdup(text));
    int tail = (columns - 2) * 2 / 5, head = columns - 2 - tail;
    const char *end = text + bytes_that_fit(text, length, width - tail);
    return format_text("%.*s..%s", bytes_that_fit(text, length, head - (text_width(end) - tail)),
                       text, end);
}

/* ---- Names ---- */

struct entry {
    const struct name *name;
    size_t index;
    int shared_parts, shared_bytes; /* with the name that is most like it; bytes of the next part */
};

static int by_parts(const void *left, const void *right)
{
    const struct name *a = ((const struct entry *)left)->name,
                      *b = ((const struct entry *)right)->name;
    int order = 0;
    for (int i = 0; !order && i < a->part_count && i < b->part_count; i++)
        order = strcmp(a->parts[i], b->parts[i]);
    return order ? order : a->part_count - b->part_count;
}

static void note_likeness(struct entry *entry, const struct name *other)
{
    const struct name *name = entry->name;
    int parts = 0, bytes = 0;
    while (parts < name->part_count - 1 && parts < other->part_count &&
           strcmp(name->parts[parts], other->parts[parts]) == 0)
        parts++;
    const char *own = name->parts[parts],
               *theirs = parts < other->part_count ? other->parts[parts] : "";
    while (own[bytes] && own[bytes] == theirs[bytes])
        bytes++;
    if (parts > entry->shared_parts ||
        (parts == entry->shared_parts && bytes > entry->shared_bytes)) {
        entry->shared_parts = parts;
        entry->shared_bytes = own[bytes] ? bytes : 0;
    }
}

/* If the first difference would be lost with the middle, the text begins just before it. */
static char *shorten_part(const char *part, int shared_bytes, int columns)
{
    enum { CONTEXT = 4 };
    int start = shared_bytes - CONTEXT;
    if (text_width(part) <= columns || shared_bytes < columns / 2 || start < 0 ||
        text_width(part + shared_bytes) <= (columns - 2) * 2 / 5)
        return shorten_text(part, columns);
    while (start && (part[start] & 0xc0) == 0x80)
        start--;
    char *rest = format_text("..%s", part + start), *text = shorten_text(rest, columns);
    free(rest);
    return text;
}

/* From the first part that no other name has in that place, and as many more as fit. */
static char *telling_parts(const struct entry *entry, int columns)
{
    const struct name *name = entry->name;
    const char *lead = entry->shared_parts ? "< " : "";
    char *first = shorten_part(name->parts[entry->shared_parts], entry->shared_bytes,
                               columns - (int)strlen(lead));
    char *text = format_text("%s%s", lead, first);
    free(first);
    for (int i = entry->shared_parts + 1;
         i < name->part_count && text_width(text) + 3 + text_width(name->parts[i]) <= columns;
         i++) {
        char *longer = format_text("%s < %s", text, name->parts[i]);
        free(text);
        text = longer;
    }
    return text;
}

/* Names may part ways early, and then have the same callers. */
static char *two_parts(const struct name *name, int early, int late, int columns)
{
    char *first = shorten_text(name->parts[early], (columns - 3) / 2);
    char *second = shorten_text(name->parts[late], columns - 3 - text_width(first));
    char *text = format_text("%s < %s", first, second);
    free(first);
    free(second);
    return text;
}

static int first_difference(const struct name *a, const struct name *b)
{
    int part = 0;
    while (part < a->part_count - 1 && part < b->part_count &&
           !strcmp(a->parts[part], b->parts[part]))
        part++;
    return part;
}

static void tell_twins_apart(const struct entry *entries, size_t count, int columns, char **texts)
{
    struct use {
        char *key;
        const struct name *first;
    };
    struct catalog uses = {0};
    for (size_t i = 0; i < count; i++) {
        char **text = &texts[entries[i].index];
        struct use *use = catalog_get(&uses, *text, sizeof *use);
        int early = use->first ? first_difference(entries[i].name, use->first) : NAME_PARTS;
        use->first = use->first ? use->first : entries[i].name;
        if (early < entries[i].shared_parts) {
            free(*text);
            *text = two_parts(entries[i].name, early, entries[i].shared_parts, columns);
        }
    }
    catalog_free(&uses, NULL);
}

char **shorten_names(const struct name *const *names, size_t count, int columns)
{
    char **texts = must(calloc(count + 1, sizeof *texts));
    struct entry *entries = must(calloc(count + 1, sizeof *entries));
    for (size_t i = 0; i < count; i++)
        entries[i] = (struct entry){.name = names[i], .index = i};
    qsort(entries, count, sizeof *entries, by_parts);
    for (size_t i = 1; i < count; i++) {
        note_likeness(&entries[i], entries[i - 1].name);
        note_likeness(&entries[i - 1], entries[i].name);
    }
    for (const struct entry *entry = entries; entry < entries + count; entry++)
        texts[entry->index] = text_width(entry->name->whole) <= columns
                                  ? must(strdup(entry->name->whole))
                                  : telling_parts(entry, columns);
    if (columns != ANY_WIDTH)
        tell_twins_apart(entries, count, columns, texts);
    free(entries);
    return texts;
}

void print_rest(FILE *out, size_t count, const char *noun)
{
    if (count)
        fprintf(out, "%zu more %s%s: after --stats=DIR, abortrw report DIR shows all.\n", count,
                noun, plural(count));
}
