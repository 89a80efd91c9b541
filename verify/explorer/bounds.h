/* What the counts of remote references must show. */
#ifndef BOUNDS_H
#define BOUNDS_H

#include "workloads.h"

/* A count that grows in step with the threads is over its bound from here on. */
enum { FEWEST_THREADS = 128 };

/* What is wrong with a result, or NULL. It may reset the machine. */
const char *objection(const struct workload *workload, int threads, enum role role,
                      const struct tally *tally);

#endif
