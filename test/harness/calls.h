/* The lock calls and the kinds of lock as data, so that a test can loop over them. */
#ifndef TEST_CALLS_H
#define TEST_CALLS_H

#include "check.h"
#include "system.h"

#include <abortrw.h>

/* A program that is not linked with the library finds these once it is preloaded. */
#pragma weak abortrw_active
#pragma weak abortrw_init
#pragma weak abortrw_rdlock
#pragma weak abortrw_wrlock
#pragma weak abortrw_abort
#pragma weak abortrw_aborted
#pragma weak abortrw_uplock
#pragma weak abortrw_tryuplock
#pragma weak abortrw_upunlock
#pragma weak abortrw_upgrade
#pragma weak abortrw_tryupgrade
#pragma weak abortrw_downgrade
#pragma weak abortrw_downgrade_to_uplock
#pragma weak abortrw_first_try

/* TIMED_* use the real-time clock; CLOCK_* and TOKEN_* the monotonic one. FIRST_* are
 * abortrw_first_try. UP takes an upgradable hold. The calls of one mode stand together. */
enum op {
    RD,
    TRY_RD,
    TIMED_RD,
    CLOCK_RD,
    TOKEN_RD,
    FIRST_RD,
    WR,
    TRY_WR,
    TIMED_WR,
    CLOCK_WR,
    TOKEN_WR,
    FIRST_WR,
    UPGRADE,
    TRY_UPGRADE,
    TOKEN_UPGRADE,
    FIRST_UPGRADE,
    UP,
    TRY_UP,
    TOKEN_UP,
    FIRST_UP,
    UNLOCK,
    UPUNLOCK,
    DOWNGRADE,
    DOWNGRADE_TO_UP,
    DESTROY
};

extern const enum op acquiring[10], reading[5], blocking[6], timed[4], modes[2];
extern const enum op uplocking[4], upgrading[4];

#define EACH(name, list)                                                                           \
    for (int name##_at = 0, name; name##_at < COUNT(list) && ((name) = (list)[name##_at], 1);      \
         name##_at++)

const char *op_name(enum op op);
bool writes(enum op op);  /* it gives a write hold */
bool uplocks(enum op op); /* it gives an upgradable hold */
bool upgrades(enum op op);
bool tries(enum op op);
bool has_deadline(enum op op);
bool has_token(enum op op);
enum op opposite(enum op op);
enum op release_of(enum op op);
clockid_t clock_of(enum op op);
struct timespec deadline_in(enum op op, int64_t ns);

/* How many lock calls this thread is inside. */
extern _Thread_local volatile int calls_in_progress;

/* A call ignores a token or a deadline that it has no place for. */
int call_with(enum op op, pthread_rwlock_t *l, abortrw_token_t *token,
              const struct timespec *deadline);
int call_until(enum op op, pthread_rwlock_t *l, struct timespec deadline);
int call_for(enum op op, pthread_rwlock_t *l, int64_t ns);
int call(enum op op, pthread_rwlock_t *l);

/* Take the lock and give it straight back. */
int visit(enum op op, pthread_rwlock_t *l);

/* glibc's three kinds, then the two policies of abortrw_init. */
enum kind {
    KIND_DEFAULT,
    KIND_PREFER_WRITER,
    KIND_NONRECURSIVE,
    KIND_CHOSEN_READER,
    KIND_CHOSEN_FAIR,
    KINDS
};

const char *kind_name(enum kind kind);
void init_as(pthread_rwlock_t *l, enum kind kind, int pshared);

#endif
