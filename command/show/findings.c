#include "findings.h"

#include "../message.h"
#include "../text.h"
#include "shorten.h"

#include <stdlib.h>
#include <string.h>

enum { NAME_WIDTH = 64 };

const struct summary_row *first_row(const struct summary *summary, row_test *test)
{
    for (size_t i = 0; i < summary->rows.count; i++)
        if (test(summary, summary->rows.items[i]))
            return summary->rows.items[i];
    return NULL;
}

/* Takes the list over. The calls that several names begin with are a wrapper and may be left out,
 * and then `before_caller` is printed in place of `before`. */
static void put_telling_part(FILE *out, const struct name **names, size_t count, size_t index,
                             const char *before, const char *before_caller)
{
    char **texts = shorten_names(names, count, NAME_WIDTH);
    bool is_caller = strncmp(texts[index], "< ", 2) == 0;
    fprintf(out, "%s%s", is_caller ? before_caller : before, texts[index] + (is_caller ? 2 : 0));
    for (size_t i = 0; i < count; i++)
        free(texts[i]);
    free(texts);
    free(names);
}

void put_row_name(FILE *out, const struct summary *summary, const struct summary_row *row)
{
    const struct name **names = must(calloc(summary->rows.count + 1, sizeof(struct name *)));
    size_t index = 0;
    for (size_t i = 0; i < summary->rows.count; i++) {
        names[i] = &((const struct summary_row *)summary->rows.items[i])->brief;
        index = summary->rows.items[i] == row ? i : index;
    }
    const char *before = is_lock_name(&row->name) ? ""
                         : row->name.is_call      ? "the locks from "
                                                  : "the locks in ";
    put_telling_part(out, names, summary->rows.count, index, before, before);
}

void put_place_name(FILE *out, const struct summary_place *const *places, size_t index)
{
    const struct name **names = NULL;
    size_t count = 0;
    for (; *places; places++)
        *APPEND(names, count) = &(*places)->brief;
    put_telling_part(out, names, count, index, "at ", "in calls from ");
}

void put_other_rows(FILE *out, const struct summary *summary, row_test *test)
{
    size_t count = 0;
    for (size_t i = 0; i < summary->rows.count; i++)
        if (test(summary, summary->rows.items[i]) && ++count == 2) {
            fputs(" The same goes for ", out);
            put_row_name(out, summary, summary->rows.items[i]);
        }
    if (count > 2)
        fprintf(out, " and %zu more row%s", count - 2, plural(count - 2));
    if (count > 1)
        fputc('.', out);
}
