/* Time, threads, signals, memory and random numbers, with every error checked. */
#ifndef TEST_SYSTEM_H
#define TEST_SYSTEM_H

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>
#include <time.h>

/* Times are in nanoseconds. */
#define US INT64_C(1000)
#define MS (1000 * US)
#define SECOND (1000 * MS)
#define PATIENT (3600 * SECOND) /* a timeout that is never reached */

int64_t to_ns(struct timespec t);
struct timespec from_ns(int64_t ns);
int64_t now_on(clockid_t clock);
int64_t now(void);
void nap(int64_t ns);

void take(sem_t *semaphore);
void await(atomic_int *value, int at_least);
pthread_t spawn(void *(*body)(void *), void *arg);
void *join(pthread_t thread);

/* Without SA_RESTART, so that a wait in the kernel is really interrupted. */
void on_signal(int number, void (*handler)(int));

void *map(size_t size, int flags, int fd);
void *map_private(size_t size);

/* Read a small file as a string, without allocating. False if it cannot be opened. */
bool read_text(const char *path, char *text, size_t size);

/* The number after LABEL in a file of /proc. Skips the case where the kernel gives none. */
long proc_number(const char *path, const char *label);

/* Pin a thread to the core on which this was first called, and give it a SCHED_FIFO priority. Each
 * skips the case where that is not allowed. A real-time thread that runs for a second without
 * sleeping ends the case. */
void keep_to_one_core(pthread_t thread);
void set_priority(pthread_t thread, int priority);

/* How often the calling thread has given up the processor. */
long sleeps_so_far(void);

void expect_clean_exit(pid_t child);

/* A number from 0 to BOUND - 1. Any value of *STATE is a good seed. */
int random_below(uint64_t *state, int bound);

/* Run HOOK in a signal handler after each of this thread's next instructions, until
 * single_step(NULL). That turns a race one instruction wide into a certainty. The steps are
 * limited, so make a call once before stepping through it, or the dynamic linker spends them all.
 * Skips the case where the processor cannot do it. */
void single_step(void (*hook)(void));

/* About how many instructions the function runs. Skips the case as single_step does. */
long count_instructions(void (*function)(void));

#endif
