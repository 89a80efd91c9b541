/* The runs in which remote references are counted: who calls, and under which schedule. */
#ifndef WORKLOADS_H
#define WORKLOADS_H

#include "passages.h"

/* How often each role is to enter, and in a workload with aborts also to abort. */
enum { QUOTA = 100 };

enum shape {
    ONE_WRITER,   /* and all others read, under random schedules; the slots stay closed */
    MANY_WRITERS, /* the same with every second thread a writer */
    RELAY,        /* readers come one by one, each before a woken writer can run */
    EXAMPLE_22,   /* Zheng's schedule that makes late permits disturb the writer */
    SLOT_READERS, /* all read through their slots, and then one writer closes the slots */
};

struct workload {
    const char *name;
    enum subject subject;
    enum shape shape;
    bool aborts; /* three calls in four have a deadline, which passes at random */
};

/* Goes on until the quota is met, but not for ever: the caller is to check. */
void workload_run(const struct workload *workload, int threads, uint64_t seed,
                  struct tally tallies[ROLES]);

#endif
