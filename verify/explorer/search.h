/* Running a small concurrent program under many schedules.
 *
 * A schedule is the answers to a run's choices. Answer 0 is always the plain one: the thread goes
 * on, the deadline has not passed, the load returns the newest store. The exhaustive search follows
 * Musuvathi and Qadeer's iterative context bounding, and skips states that it has seen before.
 */
#ifndef SEARCH_H
#define SEARCH_H

#include "memory.h"

/* The program. Its shared variables are PER_PROCESS, and it has been saved with machine_save. */
struct world {
    void (*begin)(void); /* before each run */
    void (*body)(void);  /* each thread's */
    void (*end)(void);   /* once all have finished */
    /* The rest may be NULL. */
    void (*observe)(const struct step *step);
    void (*stalled)(void);    /* no thread can run until a timer rings */
    void (*handler)(void);    /* a signal handler, run at most once, in thread 0 */
    bool (*may_freeze)(void); /* thread 0, here and for as long as it takes; at most once */
    bool (*may_thaw)(void);   /* all that had to happen without thread 0 has */
    uint64_t (*hash)(void);   /* of whatever the checks remember */
    void (*describe)(const volatile void *address, uint64_t value);
};

/* Per run. Ringing one of the lock's alarms early, and a spurious wake, count as preemptions. */
struct bounds {
    int preemptions, stale_loads;
    bool thrifty; /* so does a load that misses a sequentially consistent store */
};

/* To be called before a program is set up, so that a crash in that is reported too. `arguments`
 * make the command choose this program again. */
void search_prepare(const char *arguments);

/* Each returns how many runs it made, or 0 after printing a schedule that fails. */
long search_all(const struct world *world, struct bounds bounds);
long search_at_random(const struct world *world, uint64_t seed, long runs);

/* Run and print one schedule, given as a failure prints it. Returns whether it passes. */
bool search_replay(const struct world *world, const char *schedule);

/* For the world: end the run as a failure. */
__attribute__((format(printf, 1, 2))) _Noreturn void fail(const char *format, ...);

/* For the world: add a line for the current thread to a schedule that is being printed. */
__attribute__((format(printf, 1, 2))) void narrate(const char *format, ...);

/* For the world: let other threads run here, or until unblock_all is called. */
void yield(void);
void block(void);
void unblock_all(void);

#endif
