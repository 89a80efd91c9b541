/* Declaring cases. A case runs once for each of its variants, in a new process, under a watchdog.
 *
 * A variant is a kind of lock and a temperature. A cold lock is new. A warm one has had a long
 * read-only spell, after which its readers use their slots. */
#ifndef TEST_RUNNER_H
#define TEST_RUNNER_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    /* Kinds: one bit for each member of enum kind. */
    DEFAULT = 1 << 0,
    PREFER_WRITER = 1 << 1,
    NONRECURSIVE = 1 << 2,
    CHOSEN_READER = 1 << 3,
    CHOSEN_FAIR = 1 << 4,
    EXTREMES = DEFAULT | NONRECURSIVE,
    GLIBC_KINDS = EXTREMES | PREFER_WRITER,
    ALL_KINDS = GLIBC_KINDS | CHOSEN_READER | CHOSEN_FAIR,

    COLD = 1 << 5,
    WARM = 1 << 6,
    BOTH = COLD | WARM,

    /* Keep only the variants in which the lock has reader priority, is fair, or is fair only by
     * ABORTRW_POLICY. */
    IF_READER_PRIORITY = 1 << 7,
    IF_FAIR = 1 << 8,
    IF_STEPS_BACK = 1 << 9,
    /* The overtaking time plays no part: leave the case out of the runs in strict order. */
    ANY_ORDER = 1 << 10,
    /* The case means nothing under an emulator. */
    NATIVE = 1 << 11,
    /* It does not hold in strict order. */
    IF_OVERTAKING = 1 << 12,
    /* Under an emulator, where each variant is slow to start, keep only the EXTREMES. */
    FEWER_IF_EMULATED = 1 << 13,
};

struct test {
    const char *name, *file;
    void (*run)(void);
    int variants;
    struct test *next;
};

void add_test(struct test *test);

#define TEST(name, variants)                                                                       \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void)                                      \
    {                                                                                              \
        static struct test test = {#name, __FILE__, name, variants, 0};                            \
        add_test(&test);                                                                           \
    }                                                                                              \
    static void name(void)

/* Not a case, but a part for another process to play: see exec_role. */
#define ROLE(name) TEST(name, 0)

struct variant {
    int kind; /* an enum kind */
    bool warm;
};

extern struct variant variant;

/* What the variant's lock should be, given the environment. */
bool policy_is_forced(void);
bool order_is_strict(void);
bool lock_is_fair(void);
bool lock_steps_back(void);

/* Where a random case starts: TEST_SEED, or 1. */
unsigned long test_seed(void);

/* Become a new program that runs the named ROLE in the present variant. */
__attribute__((noreturn)) void exec_role(const char *name);

/* The same, in a program that neither links nor preloads the library. */
__attribute__((noreturn)) void exec_role_on_glibc(const char *name);

/* Start this case again in a new program with the variable so set, unless it is already. */
void rerun_with(const char *variable, const char *value);

/* For code that runs before main: is this program about to run the named ROLE? */
bool will_play(const char *name, int argc, char **argv);

#ifdef __cplusplus
}
#endif

#endif
