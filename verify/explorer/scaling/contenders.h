/* The locks that are compared. Each has one instance, which is free after timing_reset. */
#ifndef SCALING_CONTENDERS_H
#define SCALING_CONTENDERS_H

#include <stdbool.h>

struct contender {
    const char *name;
    void (*prepare)(void); /* may be NULL */
    void (*read)(void), (*write)(void);
    void (*unlock)(void); /* of either kind of hold, as in the pthread interface */
};

/* The shipped lock with the default settings, under each policy. */
extern const struct contender reader_priority_lock, fair_lock;

extern const struct contender counter_lock, per_reader_lock;

#endif
