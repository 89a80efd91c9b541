/* The properties of a reader-writer lock, checked from outside as a run goes along. */
#ifndef MONITOR_H
#define MONITOR_H

#include "lock/lock.h"
#include "search.h"

enum { MAX_ATTEMPTS = 64 };

/* The papers' sections. An attempt that aborts stays TRYING until its call returns. */
enum phase { TRYING, HOLDING, EXITING, OVER };

struct attempt {
    const struct lock *lock;
    struct guarded *data;
    bool writes, only_tries, nested;
    const struct limit *limit;
    enum phase phase;
    int result;
    int began, passed_doorway, entered, left, ended; /* in the order of events; 0 if not yet */
    int steps;                   /* of its entry, its exit or its abort, whichever it is in */
    bool gives_up;               /* it has seen its deadline or its token */
    bool waited;                 /* it has paused or slept */
    bool has_place;              /* it has passed its doorway, in any order */
    bool succeeded;              /* by a next owner, which may free the lock */
    bool enabled;                /* it must get in without waiting again */
    bool reported_slots;         /* it is a try, and has flipped Flag for a writer that timed out */
    bool has_mutex, is_inside;   /* by the bits that it has set in the state */
    bool was_woken;              /* in the queue, so that others count on it */
    bool saw_past;               /* by a stale load, so it may answer to attempts that are over */
    bool looked;                 /* at the lock, since it was enabled */
    const volatile void *marked; /* the last slot that its exit saw to be WATCHED */
    uint64_t outranks;           /* the writers w for which this reader has r >rp w */
    const char *must_fail;       /* the property that its entering would now break */
};

extern struct monitor {
    bool fair, strict;
    bool stale_notes; /* holds change hands, so a thread may wrongly think a read nested */
    bool polls;       /* a thread has no memory, and so nobody to wake it */
    bool mark_missed; /* a reader left its slot just as a writer marked it: that costs a nap */
    int events, count;
    uint64_t hash;
    struct attempt attempts[MAX_ATTEMPTS];
    struct attempt *active[MAX_THREADS / 64]; /* each thread's, while it is inside a call */
} monitor;

enum section { READ_EXIT, WRITE_EXIT, READ_ABORT, WRITE_ABORT, CONCURRENT_ENTRY, SECTIONS };

/* The most steps seen so far, not counting looks at other threads' slots. */
extern struct step_counts {
    int of[SECTIONS];
} most_steps;

#define EACH_ATTEMPT(each)                                                                         \
    for (struct attempt * (each) = monitor.attempts; (each) < monitor.attempts + monitor.count;    \
         (each)++)

void monitor_begin(void);

/* A call is made, and returns. */
struct attempt *monitor_calls(struct attempt attempt);
void monitor_returns(struct attempt *attempt, int result);
void monitor_unlocks(struct attempt *attempt);
void monitor_has_unlocked(struct attempt *attempt);

void monitor_step(const struct step *step);
void monitor_stall(void);
void monitor_end(void);

/* idle.c: what holds of a lock that nobody uses. */
void check_idle(struct lock *lock);

/* order.c: what holds in strict order alone. */
void order_after_event(void);
void order_on_entry(const struct attempt *attempt);
void order_on_wait(const struct attempt *attempt);

/* ---- invariants.c ---- */

void check_state_change(const struct lock *lock, state_t before, state_t after);

/* For each step of a call. */
void check_own_tables(const struct step *step);

/* For the running thread, which may have holds. */
void check_between_calls(bool holds_any);

#endif
