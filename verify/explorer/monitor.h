/* The properties of a reader-writer lock, checked from outside as a run goes along. */
#ifndef MONITOR_H
#define MONITOR_H

#include "lock/upgrade.h"
#include "search.h"

enum { MAX_ATTEMPTS = 64 };

/* The papers' sections. An attempt that aborts stays TRYING until its call returns. */
enum phase { TRYING, HOLDING, EXITING, OVER };

/* The ways in which the papers let a writer give up. Under AFTER_TURNING_BACK a reader has run
 * steps 13 and 14 for it, and it has not closed the gate since. */
enum abort_kind {
    NO_ABORT,
    BY_WA5,
    BY_WA6,
    FROM_STEP_7,
    FROM_STEP_11,
    AFTER_TURNING_BACK,
    ABORT_KINDS
};

/* A writer's way through the engine, as its accesses to the lock show it. */
struct road {
    enum {
        OUTSIDE,
        AT_STEP_7,
        GATE_CLOSED,
        AFTER_WA1,
        AT_WA3,
        AT_WA4,
        AT_WA5,
        AT_WA6,
        GATE_OPENED
    } at;
    enum abort_kind abort; /* that it has run, if it gives up where it is */
    bool slept_for_readers, slept_for_slots;
    bool may_need_nap;    /* a reader has left its slot unaware of this writer */
    bool exits_overlap;   /* the last unlock began during another */
    bool awaits_handover; /* readers that know of it are leaving, and no other has come */
    bool is_due;          /* they have all left, so it must be the next to enter */
};

/* One hold, from the call that asks for it to the one that gives it up. An upgrade is a writer's
 * attempt, during which its upgradable hold lasts. A downgrade is the exit of a write, from whose
 * start the next hold lasts. So a write that came in between would break exclusion. */
struct attempt {
    struct lock *lock;
    struct guarded *data;
    bool writes, upgradable, only_tries, nested;
    struct attempt *upgrades; /* the upgradable hold, if this is its upgrade */
    struct attempt *becomes;  /* the next hold, if this one is being downgraded */
    const struct limit *limit;
    enum phase phase;
    int result;
    int began, passed_doorway, entered, left, ended; /* in the order of events; 0 if not yet */
    int steps;                 /* of its entry, its exit or its abort, whichever it is in */
    bool gives_up;             /* it has seen its deadline or its token */
    bool waited;               /* it has paused or slept */
    bool has_place;            /* it has passed its doorway, in any order */
    bool succeeded;            /* by a next owner, which may free the lock */
    bool enabled;              /* it must get in without waiting again */
    bool reported_slots;       /* it is a try, and has flipped Flag for a writer that timed out */
    bool has_mutex, is_inside; /* by the bits that it has set in the state */
    bool had_bare_mutex;       /* without UPGRADABLE, so that readers took it for a writer */
    bool has_slept;            /* in the kernel */
    bool knows_of_writer;      /* its unlock began with a writer in the engine */
    bool saw_past;             /* by a stale load, so it may answer to attempts that are over */
    bool looked;               /* at the lock, since it was enabled */
    uint64_t outranks;         /* the writers w for which this reader has r >rp w */
    const char *must_fail;     /* the property that its entering would now break */
    struct road road;
};

static inline bool is_reader(const struct attempt *attempt)
{
    return !attempt->writes && !attempt->upgradable;
}

extern struct monitor {
    bool fair, strict;
    bool in_doubt; /* a thread's list may be wrong or too short, so it cannot tell a nested read */
    bool lacks_places; /* a writer may find none in the turnstile */
    int events, count;
    uint64_t hash;
    struct attempt attempts[MAX_ATTEMPTS];
    struct attempt *active[MAX_THREADS / 64];   /* each thread's, while it is inside a call */
    int slot_takers[MOST_LINES][SLOTS_IN_LINE]; /* the thread that last filled each */
} monitor;

enum section { READ_EXIT, WRITE_EXIT, READ_ABORT, WRITE_ABORT, CONCURRENT_ENTRY, SECTIONS };

/* Over all runs so far. */
extern struct totals {
    int most_steps[SECTIONS]; /* not counting looks at slots and places */
    /* Of writers that slept for readers: by kind, whether in an upgrade, and whether SLOTS_USED. */
    long aborts[ABORT_KINDS][2][2];
} totals;

#define EACH_ATTEMPT(each)                                                                         \
    for (struct attempt * (each) = monitor.attempts; (each) < monitor.attempts + monitor.count;    \
         (each)++)

void monitor_begin(void);

/* A call is made, and returns. */
struct attempt *monitor_calls(struct attempt attempt);
void monitor_returns(struct attempt *attempt, int result);
void monitor_unlocks(struct attempt *attempt);
void monitor_has_unlocked(struct attempt *attempt);

/* In place of monitor_unlocks. Returns the hold that remains. */
struct attempt *monitor_downgrades(struct attempt *attempt, bool to_upgradable);

void monitor_step(const struct step *step);
void monitor_stall(void);
void monitor_end(void);

/* When no thread can run: whether thread 0 is frozen just after its wake from the queue, and
 * writers sleep for the free mutex with no timer to end that. As on glibc, they wait for thread 0.
 */
bool monitor_only_the_wake_is_missing(void);

/* idle.c: what holds of a lock that nobody uses. */
void check_idle(struct lock *lock);

/* order.c: what holds in strict order alone. */
void order_after_event(void);
void order_on_entry(const struct attempt *attempt);
void order_on_wait(const struct attempt *attempt);

/* road.c: a writer waits for readers in the engine, is handed the lock by the last of them, and
 * gives up by the paper's abort. */
void road_on_call(const struct attempt *attempt);
void road_on_step(struct attempt *attempt, const struct step *step);
void road_on_return(const struct attempt *attempt);
void road_on_unlock(struct attempt *attempt);
void road_after_unlock(const struct attempt *attempt);

/* ---- invariants.c ---- */

void check_state_change(const struct lock *lock, state_t before, state_t after);

/* For every step. */
void check_slot_step(const struct step *step);

/* For the running thread. */
void check_between_calls(bool may_list_holds);

#endif
