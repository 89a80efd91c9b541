/* One passage through a lock, with its remote references counted. The program's own stack directs:
 * a thread returns to it before each step. */
#ifndef PASSAGES_H
#define PASSAGES_H

#include "cache.h"

#include "base/state.h"

enum subject { READER_PRIORITY, FAIR_POLICY, SPINNING_COUNTER, SLEEPING_COUNTER };

enum role { READER, WRITER, ROLES };

/* What is counted: each cache model, and SMART_LINE again in two parts. The first is the loads that
 * follow a pause, which is how back_off spins. */
enum { LINE_SPINNING = MODELS, LINE_OTHERWISE, COUNTS };

/* Remote references per passage, aborted ones included. */
struct tally {
    long passages, aborts;
    long total[COUNTS], worst[COUNTS];
    double mean_of_long_run; /* per variable, conservative; later rounds cannot water it down */
};

static inline long tally_entries(const struct tally *tally)
{
    return tally->passages - tally->aborts;
}

static inline double tally_mean(const struct tally *tally, int count)
{
    return (double)tally->total[count] / (double)tally->passages;
}

/* Where a thread is when it returns to the director. */
enum place { IN_A_CALL, INSIDE, RETURNED };

extern struct lock shipped_lock;

/* Begin with a new machine that has a processor for each thread, empty caches, and an idle lock in
 * strict order. */
void passages_reset(enum subject subject, int threads, bool slots);

/* How often a waiter in an engine looks before it sleeps. Not to be called during a run. */
int looks_in_a_spin(void);

/* Lock, stay a little and unlock, or else abort, and add that to the tally. Returns whether it
 * entered. */
bool passage(enum role role, bool timed, struct tally *tally);

/* To be told of each step. */
void passage_observe(const struct step *step);

enum place place_of(const struct thread *thread);

#endif
