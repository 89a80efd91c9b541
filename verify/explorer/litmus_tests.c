#include "litmus.h"

enum { X, Y, Z };

/* clang-format off */
#define R(variable, value, order) {SEES, variable, value, order}
#define W(variable, value, order) {STORES, variable, value, order}
#define INCREMENT(variable, from, order) {ADDS_TO, variable, from, order}
#define FAILED_CAS(variable, found, order) {FAILS_CAS_AT, variable, found, order}
#define READ_DATA {READS_DATA, 0, 0, RELAXED}
#define WRITE_DATA {WRITES_DATA, 0, 0, RELAXED}

#define MESSAGE_PASSING(store, load) \
    {{W(X, 1, RELAXED), W(Y, 1, store)}, {R(Y, 1, load), R(X, 0, RELAXED)}}
#define STORE_BUFFERING(store, load) \
    {{W(X, 1, store), R(Y, 0, load)}, {W(Y, 1, SEQ_CST), R(X, 0, SEQ_CST)}}
#define IRIW(store, load) \
    {{W(X, 1, store)}, {W(Y, 1, store)}, \
     {R(X, 1, load), R(Y, 0, load)}, {R(Y, 1, load), R(X, 0, load)}}
#define CAUSALITY(store, load) \
    {{W(X, 1, RELAXED)}, {R(X, 1, RELAXED), W(Y, 1, store)}, {R(Y, 1, load), R(X, 0, RELAXED)}}
#define RELEASE_SEQUENCE(...) \
    {{W(X, 1, RELAXED), W(Y, 1, RELEASE)}, {__VA_ARGS__}, {R(Y, 2, ACQUIRE), R(X, 0, RELAXED)}}
#define HAND_OVER(first, release, acquire, second) \
    {{first, INCREMENT(Y, 0, release)}, {INCREMENT(Y, 1, acquire), second}}

const struct litmus litmus_tests[] = {
    {"message passing, relaxed store", ALLOWED, MESSAGE_PASSING(RELAXED, SEQ_CST)},
    {"message passing, relaxed load", ALLOWED, MESSAGE_PASSING(SEQ_CST, RELAXED)},
    {"message passing, release and acquire", FORBIDDEN, MESSAGE_PASSING(RELEASE, ACQUIRE)},
    {"message passing, seq_cst", FORBIDDEN, MESSAGE_PASSING(SEQ_CST, SEQ_CST)},
    {"message passing, seq_cst but for the first load", ALLOWED,
     {{W(X, 1, SEQ_CST), W(Y, 1, SEQ_CST)}, {R(Y, 1, RELAXED), R(X, 0, SEQ_CST)}}},
    {"message passing, failed acquire CAS", FORBIDDEN,
     {{W(X, 1, RELAXED), W(Y, 1, RELEASE)}, {FAILED_CAS(Y, 1, ACQUIRE), R(X, 0, RELAXED)}}},
    {"message passing, a failed CAS releases nothing", ALLOWED,
     {{W(X, 1, RELAXED), FAILED_CAS(Y, 0, SEQ_CST), INCREMENT(Y, 0, RELAXED)},
      {R(Y, 1, ACQUIRE), R(X, 0, RELAXED)}}},

    {"store buffering, one release store", ALLOWED, STORE_BUFFERING(RELEASE, SEQ_CST)},
    {"store buffering, one acquire load", ALLOWED, STORE_BUFFERING(SEQ_CST, ACQUIRE)},
    {"store buffering, seq_cst", FORBIDDEN, STORE_BUFFERING(SEQ_CST, SEQ_CST)},
    {"store buffering, seq_cst around relaxed accesses", FORBIDDEN,
     {{W(X, 1, SEQ_CST), INCREMENT(Z, 0, RELAXED), R(Z, 2, RELAXED), R(Y, 0, SEQ_CST)},
      {W(Y, 1, SEQ_CST), INCREMENT(Z, 1, RELAXED), R(X, 0, SEQ_CST)}}},
    {"store buffering, seq_cst and a relaxed message", FORBIDDEN,
     {{W(X, 1, SEQ_CST), R(Y, 0, SEQ_CST), W(Z, 1, RELAXED)},
      {W(Y, 1, SEQ_CST), R(Z, 1, RELAXED), R(X, 0, SEQ_CST)}}},

    {"IRIW, acquire loads", ALLOWED, IRIW(SEQ_CST, ACQUIRE)},
    {"IRIW, seq_cst", FORBIDDEN, IRIW(SEQ_CST, SEQ_CST)},
    {"IRIW, seq_cst loads of relaxed stores", FORBIDDEN, IRIW(RELAXED, SEQ_CST)},

    {"causality, relaxed", ALLOWED, CAUSALITY(RELAXED, RELAXED)},
    {"causality, release and acquire", FORBIDDEN, CAUSALITY(RELEASE, ACQUIRE)},

    {"coherence, two loads go back", FORBIDDEN,
     {{W(X, 1, RELAXED), W(X, 2, RELAXED)}, {R(X, 2, RELAXED), R(X, 1, RELAXED)}}},
    {"coherence, a load misses its own store", FORBIDDEN, {{W(X, 1, RELAXED), R(X, 0, RELAXED)}}},
    {"coherence, two readers disagree", FORBIDDEN,
     {{W(X, 1, RELAXED)}, {W(X, 2, RELAXED)},
      {R(X, 1, RELAXED), R(X, 2, RELAXED)}, {R(X, 2, RELAXED), R(X, 1, RELAXED)}}},
    {"coherence, two additions find the same", FORBIDDEN,
     {{INCREMENT(X, 0, RELAXED)}, {INCREMENT(X, 0, RELAXED)}}},
    {"coherence, two old stores in turn", ALLOWED,
     {{W(X, 1, RELAXED), W(X, 2, RELAXED), W(Y, 1, RELAXED)},
      {R(Y, 1, RELAXED), R(X, 0, RELAXED), R(X, 1, RELAXED)}}},
    {"equal values, of which one is released", ALLOWED,
     {{W(X, 1, RELAXED), W(Y, 1, RELEASE), W(Y, 1, RELAXED)},
      {R(Y, 1, ACQUIRE), R(X, 0, RELAXED)}}},
    {"equal values, of which the first is read", ALLOWED,
     {{W(Y, 2, RELAXED), W(X, 1, RELAXED), W(Y, 2, RELEASE), W(Y, 1, RELAXED), W(Y, 1, RELAXED)},
      {R(Y, 2, ACQUIRE), R(Y, 1, RELAXED), R(X, 0, RELAXED)}}},

    {"release sequence, through an addition", FORBIDDEN,
     RELEASE_SEQUENCE(INCREMENT(Y, 1, RELAXED))},
    {"release sequence, ended by a store", ALLOWED,
     RELEASE_SEQUENCE(R(Y, 1, RELAXED), W(Y, 2, RELAXED))},

    {"race, release and acquire", FORBIDDEN, HAND_OVER(WRITE_DATA, RELEASE, ACQUIRE, WRITE_DATA)},
    {"race, no release", ALLOWED, HAND_OVER(WRITE_DATA, ACQUIRE, SEQ_CST, READ_DATA)},
    {"race, no acquire", ALLOWED, HAND_OVER(READ_DATA, SEQ_CST, RELEASE, WRITE_DATA)},
    {"race, two reads", FORBIDDEN, HAND_OVER(READ_DATA, RELAXED, RELAXED, READ_DATA)},

    {"load buffering", LEFT_OUT,
     {{R(X, 1, RELAXED), W(Y, 1, RELAXED)}, {R(Y, 1, RELAXED), W(X, 1, RELAXED)}}},
    {"two threads' first stores both come last", LEFT_OUT,
     {{W(X, 1, RELAXED), W(Y, 2, RELAXED), R(Y, 1, RELAXED)},
      {W(Y, 1, RELAXED), W(X, 2, RELAXED), R(X, 1, RELAXED)}}},
    {"IRIW, seq_cst but for the first loads, acquire", LEFT_OUT,
     {{W(X, 1, SEQ_CST)}, {W(Y, 1, SEQ_CST)},
      {R(X, 1, ACQUIRE), R(Y, 0, SEQ_CST)}, {R(Y, 1, ACQUIRE), R(X, 0, SEQ_CST)}}},
    {"a failed CAS is stale", LEFT_OUT,
     {{W(X, 1, RELAXED), W(Y, 1, RELAXED)}, {R(Y, 1, RELAXED), FAILED_CAS(X, 0, RELAXED)}}},
    {0},
};
/* clang-format on */
