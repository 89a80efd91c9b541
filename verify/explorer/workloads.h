/* The runs in which remote references are counted, all in strict order. */
#ifndef WORKLOADS_H
#define WORKLOADS_H

#include "cache.h"

enum role { READER, WRITER, ROLES };

/* Remote references per passage, aborted ones included. */
struct tally {
    long passages, aborts;
    long total[MODELS], worst[MODELS];
};

enum shape {
    ONE_WRITER,   /* and all others read, under a random schedule; the slots stay closed */
    MANY_WRITERS, /* the same with every second thread a writer */
    SLOT_READERS, /* all read through their slots, and then one writer closes the slots */
    EXAMPLE_22,   /* Zheng's schedule that makes late permits disturb the writer */
    COUNTER_LOCK, /* as ONE_WRITER, on a spin lock that is one counter */
};

struct workload {
    const char *name;
    enum shape shape;
    bool fair, aborts;
};

void workload_run(const struct workload *workload, int threads, uint64_t seed,
                  struct tally tallies[ROLES]);

#endif
