/* One run: every core thinks, takes the lock, uses the line that it guards, and lets go. */
#ifndef SCALING_POINT_H
#define SCALING_POINT_H

#include "contenders.h"
#include "cores.h"

struct point {
    int cores;
    int write_every; /* one passage in so many, at random, is a write; 0: none */
    nanos_t hold, think;
    int length;    /* of the run, in multiples of the usual one */
    bool is_brief; /* long enough for a rate, but not for the shares */
    uint64_t seed;
};

struct outcome {
    long passages;
    picos_t time;
    double rate;    /* passages in a microsecond */
    double slowest; /* that core's share of an even split */
};

/* Exits if the lock fails to exclude, or all cores wait for ever. */
struct outcome point_run(const struct point *point, const struct contender *contender);

#endif
