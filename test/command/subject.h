/* A program whose lock calls are known, for the tests of the statistics to run. */
#ifndef ABORTRW_TEST_SUBJECT_H
#define ABORTRW_TEST_SUBJECT_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/types.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

/* Keeps a function, and its caller's frame, on the stack. */
#define OWN_FRAME __attribute__((noinline))

enum { SKIPPED = 77 };

_Noreturn void fail(const char *file, int line, const char *condition);

void read_times(pthread_rwlock_t *lock, long times);
void write_times(pthread_rwlock_t *lock, long times);
pthread_t spawn(void *(*body)(void *), void *argument);
void join(pthread_t thread);
void reap(pid_t child);

/* The words after the scenario's name. */
extern char **arguments;

/* subject_counts.c */
void known_calls(void);
void known_calls_then_sigkill(void);
void crowd(void);
void family(void);
void many_places(void);
void plugins(void);

/* subject_corners.c */
void in_signal_handlers(void);
void confined(void);
void inside_unwinder(void);
void no_descriptor(void);

/* subject_waits.c */
void passed_writer(void);
void patient_writer(void);
void retrying_writer(void);
void aborted_waits(void);
void stuck(void);

/* subject_cxx.cc */
void shared_mutexes(void);

#endif
