#include "lines.h"

#include "shorten.h"

#include <stdlib.h>
#include <string.h>

enum { INDENT = 6 };

void print_line(FILE *out, char *start, const char *link, const struct name *name,
                struct style style)
{
    int room = style.width ? style.width : ANY_WIDTH, used = text_width(start);
    fputs(start, out);
    free(start);
    for (int i = 0; name && i < name->part_count; i++, link = " < ") {
        if (text_width(link) + text_width(name->parts[i]) > room - used || (i && !style.width)) {
            used = fprintf(out, "\n%*s", INDENT, "") - 1;
            link += link[0] == ',' ? 2 : 1;
        }
        char *part = shorten_text(name->parts[i], room - used - text_width(link));
        fprintf(out, "%s%s", link, part);
        used += text_width(link) + text_width(part);
        free(part);
    }
    fputc('\n', out);
}

void print_paragraph(FILE *out, const char *lead, const char *text)
{
    int indent = fprintf(out, "%s", lead);
    while (*text) {
        int left = (int)strlen(text), length = bytes_that_fit(text, left, PROSE_WIDTH - indent);
        while (length && length < left && text[length] != ' ')
            length--;
        if (!length) /* one word is longer than a line */
            length = 1 + (int)strcspn(text + 1, " ");
        fprintf(out, "%.*s\n", length, text);
        text += length + (text[length] == ' ');
        fprintf(out, "%*s", *text ? indent : 0, "");
    }
}
