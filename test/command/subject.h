/* A program whose lock calls are known, for the tests of the statistics to run. */
#ifndef ABORTRW_TEST_SUBJECT_H
#define ABORTRW_TEST_SUBJECT_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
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

/* If the variable HOT is set, make 3,000 reads, so that the thread goes on to take the fast path of
 * the statistics. The first thread has done this before any scenario. */
void heat_if_asked(void);

/* Make a lock and write to it, which must leave errno alone. */
void make_lock(void);
extern _Atomic long locks_made;

/* The words after the scenario's name. */
extern char **arguments;

/* subject_alike.c */
void look_alikes(void);

/* subject_counts.c */
void known_calls(void);
void known_calls_then_sigkill(void);
void crowd(void);
void family(void);
void many_places(void);
void many_places_on_full_disk(void);
void plugins(void);

/* subject_corners.c */
void in_signal_handlers(void);
void confined(void);
void without_system_calls(void);
void inside_unwinder(void);
void no_descriptor(void);
void beside_robust_mutexes(void);

/* subject_imports.c */
void without_imports(void);

/* subject_loader.c */
void through_plugin(void);
void loader_locked(void);
void half_unloaded(void);
void beside_dlclose(void);
void damaged_tables(void);

/* subject_stacks.c */
void switched_stacks(void);
void small_stacks(void);
void varying_frames(void);
void second_stack(void);

/* Call make_lock on a part of the caller's own stack, where every old word is `filler`. */
void make_lock_below(uintptr_t filler);

/* subject_tables.c */
void unusual_frames(void);
void wrong_tables(void);
void generated_code(void);

/* subject_waits.c */
void passed_writer(void);
void patient_writer(void);
void retrying_writer(void);
void aborted_waits(void);
void stuck(void);
void writer_beside_pipeline(void);

/* subject_cxx.cc */
void shared_mutexes(void);

#endif
