/* Actors: threads that make one call at a time, on request, so that a case reads as a script. */
#ifndef TEST_ACTORS_H
#define TEST_ACTORS_H

#include "calls.h"

enum { ACTORS = 8, ERRNO_MARK = 12345 };

struct actor {
    pthread_t thread;
    sem_t go, done;
    int (*job)(struct actor *);
    pid_t tid;
    enum op op;
    pthread_rwlock_t *lock;
    abortrw_token_t *token;
    struct timespec deadline;
    atomic_int entered, returned;
    int code, errno_after; /* errno is ERRNO_MARK when a job begins */
    bool running;
};

extern struct actor actors[ACTORS];
extern struct actor *const ann, *const bob, *const cy;

/* Start a job or a call, and do not wait for it. */
void begin_job(struct actor *a, int (*job)(struct actor *), pthread_rwlock_t *l);
void begin_until(struct actor *a, enum op op, pthread_rwlock_t *l, struct timespec deadline);
void begin_for(struct actor *a, enum op op, pthread_rwlock_t *l, int64_t ns);
void begin(struct actor *a, enum op op, pthread_rwlock_t *l);
void begin_visit(struct actor *a, enum op op, pthread_rwlock_t *l);

/* Start a call of OP's mode that only the token can end. */
void begin_abortable(struct actor *a, enum op op, pthread_rwlock_t *l, abortrw_token_t *token);

/* Wait for the result. */
int finish(struct actor *a);

/* Begin and finish. */
int ask(struct actor *a, enum op op, pthread_rwlock_t *l);
int ask_to_visit(struct actor *a, enum op op, pthread_rwlock_t *l);

/* Wait until the actor's call has returned (false) or gone to sleep. */
bool falls_asleep(struct actor *a);

/* The same, and it has outslept the default overtaking time, so it has its place in the order. */
bool blocks(struct actor *a);

/* How often the actor has gone to sleep. */
long sleeps_of(const struct actor *a);

/* End the actor's thread. Its next job starts another. */
void dismiss(struct actor *a);

/* Send SIGUSR1, and wait until its handler has called count_signal. */
void interrupt(struct actor *a);
void count_signal(int number);
extern atomic_int signals_seen;

/* The same with a handler that does nothing else. */
void interrupt_quietly(struct actor *a);

/* Stop the actor wherever it is, in a signal handler, as a garbage collector would. */
void suspend(struct actor *a);
void resume_all(void);

/* The child has no actors, and does not outlive its parent. */
pid_t fork_child(void);

#endif
