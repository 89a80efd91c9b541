/* Assertions. A failure says where and why on stderr and ends the process. Nothing here allocates,
 * so they serve inside malloc and in signal handlers. */
#ifndef TEST_CHECK_H
#define TEST_CHECK_H

#include <stdbool.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHECK(condition) ((void)HERE, (condition) ? (void)0 : fail(HERE, "false: %s", #condition))
#define EXPECT(expression, code) ((void)HERE, expect(PLACE, #expression, (expression), (code)))
#define OK(expression) ((void)HERE, expect(PLACE, #expression, (expression), 0))

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define QUOTE(text) #text
#define QUOTE_VALUE(macro) QUOTE(macro)
#define PLACE __FILE__ ":" QUOTE_VALUE(__LINE__)
#define HERE reach(PLACE)

enum { EXIT_SKIP = 77 };

__attribute__((noreturn, format(printf, 2, 3))) void fail(const char *place, const char *format,
                                                          ...);
__attribute__((noreturn)) void skip(const char *reason);

/* "ETIMEDOUT" for ETIMEDOUT, and so on. */
const char *code_name(int code);

/* This thread's latest assertion outside the harness: it tells where a case failed or hung. */
extern __thread const char *volatile last_place;

static inline const char *reach(const char *place)
{
    if (!strstr(place, "harness/"))
        last_place = place;
    return place;
}

static inline void expect(const char *place, const char *what, int got, int wanted)
{
    if (got != wanted)
        fail(place, "%s gave %s, expected %s", what, code_name(got), code_name(wanted));
}

#ifdef __cplusplus
}
#endif

#endif
