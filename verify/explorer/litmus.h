/* Litmus tests: a few accesses, one outcome, and whether the memory model is to allow it. */
#ifndef LITMUS_H
#define LITMUS_H

#include "platform.h"

enum { LITMUS_THREADS = 4, LITMUS_LENGTH = 5, LITMUS_VARIABLES = 3 };

enum deed { NOTHING, SEES, STORES, ADDS_TO, FAILS_CAS_AT, READS_DATA, WRITES_DATA };

/* `value` is what is stored, or what the outcome has this access find. An addition is of 1. */
struct access {
    enum deed deed;
    int variable;
    uint32_t value;
    enum order order;
};

/* LEFT_OUT: C11 allows it, and the model does not. */
enum verdict { ALLOWED, FORBIDDEN, LEFT_OUT };

/* A thread stops at an access that finds another value. The outcome is that none does and, if
 * there are accesses to the data, that they race. */
struct litmus {
    const char *name;
    enum verdict verdict;
    struct access threads[LITMUS_THREADS][LITMUS_LENGTH];
};

/* Ends with one that has no name. */
extern const struct litmus litmus_tests[];

#endif
