#include "text.h"

#include "message.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Not a control, a surrogate, a line break or a change of writing direction. */
static bool is_harmless(uint32_t code)
{
    static const uint32_t barred[][2] = {{0, 0x1f},        {0x7f, 0x9f},          {0x61c, 0x61c},
                                         {0x200e, 0x200f}, {0x2028, 0x202e},      {0x2066, 0x2069},
                                         {0xd800, 0xdfff}, {0x110000, UINT32_MAX}};
    for (size_t i = 0; i < sizeof barred / sizeof *barred; i++)
        if (code >= barred[i][0] && code <= barred[i][1])
            return false;
    return true;
}

/* The length of the harmless UTF-8 character at `bytes`, or 0. */
static int character_length(const unsigned char *bytes)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return is_harmless(bytes[0]);
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return 0;
    int length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7f >> length);
    for (int i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    return code >= lowest[length] && is_harmless(code) ? length : 0;
}

char *as_text(const char *bytes)
{
    char *text = must(malloc(4 * strlen(bytes) + 1)), *end = text;
    for (const unsigned char *next = (const unsigned char *)bytes; *next;) {
        int length = character_length(next);
        if (length)
            end = mempcpy(end, next, (size_t)length);
        else
            end += sprintf(end, "\\x%02x", *next);
        next += length ? length : 1;
    }
    *end = '\0';
    return text;
}

void print_json_string(FILE *out, const char *text)
{
    fputc('"', out);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

char *without_semicolons(char *text)
{
    for (char *next = text; (next = strchr(next, ';'));)
        *next = ':';
    return text;
}

struct word spell_number(uint64_t number)
{
    struct word word;
    snprintf(word.text, sizeof word.text, "%" PRIu64, number);
    return word;
}

struct word spell_duration(uint64_t ns)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    struct word word = {"0"};
    double amount = (double)ns;
    int unit = 0;
    for (; amount >= 999.5 && unit < 3; unit++)
        amount /= 1000;
    int decimals = unit == 0 || amount >= 99.95 ? 0 : amount >= 9.995 ? 1 : 2;
    if (ns)
        snprintf(word.text, sizeof word.text, "%.*f%s", decimals, amount, units[unit]);
    return word;
}
