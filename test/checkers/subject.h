/* A program for race checkers to judge. checkers.tap compiles it in each way that it needs. */
#ifndef ABORTRW_CHECKERS_SUBJECT_H
#define ABORTRW_CHECKERS_SUBJECT_H

#include <abortrw.h>
#include <stdlib.h>

/* Weak, so that the program also links without the library and gets them from the preload. */
#pragma weak abortrw_abort
#pragma weak abortrw_aborted
#pragma weak abortrw_active
#pragma weak abortrw_downgrade
#pragma weak abortrw_downgrade_to_uplock
#pragma weak abortrw_first_try
#pragma weak abortrw_init
#pragma weak abortrw_rdlock
#pragma weak abortrw_set_name
#pragma weak abortrw_tryupgrade
#pragma weak abortrw_tryuplock
#pragma weak abortrw_upgrade
#pragma weak abortrw_uplock
#pragma weak abortrw_upunlock
#pragma weak abortrw_wrlock

#define REQUIRE(condition) ((condition) ? (void)0 : give_up(#condition, __FILE__, __LINE__))
_Noreturn void give_up(const char *condition, const char *file, int line);

struct scenario {
    const char *name;
    void (*run)(void);
};

/* Each ends with a null name. */
extern const struct scenario right_scenarios[], wrong_scenarios[];
extern const struct scenario right_upgrades[], wrong_upgrades[];

/* The ways to ask for a lock. BY_TOKEN comes last, as a process-shared lock refuses it. */
enum way { BY_BLOCKING, BY_TRYING, BY_TIMED, BY_CLOCK, BY_TOKEN, WAYS };

/* Asks once, waiting up to `milliseconds` if the way has a deadline. */
int ask(pthread_rwlock_t *lock, bool write, enum way way, long milliseconds);
void take(pthread_rwlock_t *lock, bool write, enum way way);
void init_shared(pthread_rwlock_t *lock);

/* Read often enough for the caller's further holds to go into its slots. */
void warm(pthread_rwlock_t *lock);

pthread_t start(void *(*work)(void *), void *argument);
void join(pthread_t thread);

/* Putting threads in order in a way that no checker takes for synchronization. Each scenario
 * starts at step 0. */
void next_step(void);
void await_step(int step);

void use_shared_mutexes(void);

#endif
