/* All that a file of cases needs, and ways to prepare and inspect a lock. */
#ifndef TEST_HARNESS_H
#define TEST_HARNESS_H

#include "actors.h"
#include "runner.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define FIRST_PATIENCE (250 * MS) /* of a reader that a writer holds back */
#define STARVING_AFTER (500 * MS) /* of a writer that waits for readers */
#define FIRST_RESERVATION MS      /* of the mutex, for a writer that has been woken */

extern pthread_rwlock_t lock, second_lock; /* what most cases work on */
extern atomic_int stop;                    /* for jobs that run until told */

/* Make a lock of the variant's kind. */
void init(pthread_rwlock_t *l);
void init_shared(pthread_rwlock_t *l);

/* Whether a reader can come and go without writing to the lock. */
bool is_warm(pthread_rwlock_t *l);

/* In a warm variant, the caller and Ann read until the lock is warm, or for a long while. */
void warm_up(pthread_rwlock_t *l);

/* Both init and warm_up. */
void prepare(pthread_rwlock_t *l);

/* The lock can be had at once, both ways, and still keeps a writer out. Uses Bob. */
void expect_free(pthread_rwlock_t *l);

/* Leave the caller holding `lock` and Ann waiting for it with OP, for up to NS. */
void make_ann_wait(enum op op, int64_t ns);

/* Undo that: unlock, and have Ann enter and leave. */
void hand_over_to_ann(void);

/* Whether a waiting writer keeps a new reader out of this idle lock. Uses Ann and Bob. */
bool holds_readers_back(pthread_rwlock_t *l);

/* Whether a nested read that cannot wait long may fail by now, for a writer that began to wait at
 * this time or later. */
bool nested_try_may_fail(int64_t writer_began);

/* Take a lock through waiting, timing out and being handed over. Uses Ann and Bob. */
void exercise(pthread_rwlock_t *l);

/* Bodies for a thread, given a lock. */
void *read_briefly(void *l);
void *exit_while_reading(void *l);

#endif
