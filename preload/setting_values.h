/* The values that the settings take. Letter case and surrounding spaces do not matter. Parsing
 * calls nothing in libc, as a lock call may be the first to ask. */
#ifndef ABORTRW_SETTING_VALUES_H
#define ABORTRW_SETTING_VALUES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* About eleven days. */
#define MAX_OVERTAKE_US INT64_C(1000000000000)

#define POLICY_TAKES "\"reader\", \"fair\" or \"glibc\""
#define SLOTS_TAKES "\"on\" or \"off\""
#define OVERTAKE_US_TAKES "a whole number of microseconds from 0 to 1000000000000"

static inline const char *skip_spaces(const char *text)
{
    while (*text == ' ' || (*text >= '\t' && *text <= '\r'))
        text++;
    return text;
}

static inline bool is_blank(const char *text)
{
    return !*skip_spaces(text);
}

/* The length of the text, less the spaces at its end. */
static inline size_t length_without_spaces(const char *text)
{
    size_t length = strlen(text);
    while (length && is_blank(text + length - 1))
        length--;
    return length;
}

static inline bool is_word(const char *text, const char *lowercase)
{
    for (text = skip_spaces(text); *lowercase; text++, lowercase++)
        if (*text != *lowercase && *text != *lowercase - 'a' + 'A')
            return false;
    return is_blank(text);
}

/* Each returns whether the text is valid, and only then sets the result. */

enum policy_setting { POLICY_READER, POLICY_FAIR, POLICY_GLIBC };

static inline bool parse_policy(const char *text, enum policy_setting *policy)
{
    bool is_fair = is_word(text, "fair"), is_glibc = is_word(text, "glibc");
    if (!is_fair && !is_glibc && !is_word(text, "reader"))
        return false;
    *policy = is_fair ? POLICY_FAIR : is_glibc ? POLICY_GLIBC : POLICY_READER;
    return true;
}

static inline bool parse_slots(const char *text, bool *on)
{
    if (!is_word(text, "on") && !is_word(text, "off"))
        return false;
    *on = is_word(text, "on");
    return true;
}

static inline bool parse_overtake_us(const char *text, int64_t *microseconds)
{
    int64_t value = 0;
    const char *first = skip_spaces(text);
    for (text = first; *text >= '0' && *text <= '9' && value <= MAX_OVERTAKE_US; text++)
        value = 10 * value + (*text - '0');
    if (text == first || !is_blank(text) || value > MAX_OVERTAKE_US)
        return false;
    *microseconds = value;
    return true;
}

#endif
