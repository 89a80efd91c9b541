/* What a drill is written with. It says which thread does what, and when time passes.
 *
 * A call that cannot sleep is made directly, after `as`. Any other is started on the thread's own
 * stack, and runs only when the drill says so: a thread that is woken and not run is a slow one.
 */
#ifndef STAGE_H
#define STAGE_H

#include "../machine.h"
#include "lock/upgrade.h"

/* Under which settings a drill runs. */
enum {
    READER = 1,
    FAIR_ONLY = 2,
    READER_STRICT = 4,
    FAIR_STRICT = 8,
    ANY_FAIR = FAIR_ONLY | FAIR_STRICT,
    ANY_OVERTAKING = READER | FAIR_ONLY,
    ANY_STRICT = READER_STRICT | FAIR_STRICT,
    ANY_SETTING = ANY_OVERTAKING | ANY_STRICT,
};

struct drill {
    const char *name;
    void (*run)(void);
    int settings;
};

#define DRILL(function, settings)                                                                  \
    {                                                                                              \
#function, function, settings                                                              \
    }

/* Each ends with one that has no name. */
extern const struct drill backoff_drills[], cost_drills[], hold_drills[], patience_drills[],
    queue_drills[], table_drills[], upgrade_drills[], waiting_drills[];

enum who { A, B, C, D, CAST };

/* What a thread has done since its last `as` or `start`. */
struct tally {
    int steps, writes_to_lock, looks_at_slots, pauses, sleeps;
    int waits_told, sleeps_told; /* to the hooks of its limit */
    bool waited_untold;
};

extern struct stage {
    struct lock *lock;
    bool fair, strict;
    nanos_t now;
    struct tally tally[CAST];
    struct limit limits[CAST];
} stage;

#define LOCK (stage.lock)

/* A fresh process, whose threads have ids, and whose lock is initialized. */
void stage_reset(void);

#define EXPECT(condition) expect(condition, #condition, __FILE__, __LINE__)
void expect(bool holds, const char *text, const char *file, int line);

/* ---- Calls ---- */

/* Go on as this thread. */
void as(enum who who);

/* Calls on the lock that must succeed without sleeping. */
void reads(enum who who);
void writes(enum who who);
void unlocks(enum who who);

int tries_to_read(enum who who);

/* Make the lock read-mostly, so that its slots are open. */
void warm_up(enum who who, struct lock *lock);

/* Whether the thread takes itself for a holder of the lock. */
enum nesting nesting(enum who who, const struct lock *lock);

/* How many are on the list of the thread that the drill goes on as. */
int holds_listed(void);

/* Whether a writer can have the lock, and leaves no trace of readers. */
bool is_free(struct lock *lock);

typedef int call_t(struct lock *lock, struct limit *limit);
call_t to_read, to_write, to_try_reading, to_try_writing, to_unlock;

#define FOR_GOOD ((struct limit){.deadline = NEVER})
#define FOR(duration) ((struct limit){.deadline = stage.now + (duration), .clock = CLOCK_MONOTONIC})
#define UNTIL_ABORT(of) ((struct limit){.deadline = NEVER, .token = (of)})

/* The call takes no step yet. Returns `who`. */
enum who start(enum who who, call_t *call, struct limit limit);

/* Each returns the call's result, or one of these. */
enum { SLEEPS = -10, STOPPED = -11 };
int run(enum who who);
int run_for(enum who who, int steps);
int run_to(enum who who, const char *function); /* up to its next step in that function */

/* ---- Sleepers and time ---- */

bool is_asleep(enum who who);

/* When a sleeper's timer is to ring, or NEVER. */
nanos_t alarm_of(enum who who);

/* As a signal does. The thread does not run yet. Returns `who`, as does the next. */
enum who interrupt(enum who who);

/* Let time pass until its timer rings. */
enum who ring(enum who who);

/* Run this thread alone, ringing its timers, until its call returns. */
int sit_out(enum who who);

/* How far a time may be off: the lock counts in ticks, and spins a little. */
#define TOLERANCE (300 * MICROSECOND)

/* Whether so much time has passed since then, within that. */
bool has_passed(nanos_t duration, nanos_t since);

#endif
