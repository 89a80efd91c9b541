/* What hot threads do. A thread stays hot, even while it sleeps, until one of its counts reaches a
 * multiple of 256. Labels are as in bugs.c. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <semaphore.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>

#include "base/state.h"
#include "stats/stats.h"

typedef int lock_call(pthread_rwlock_t *);

static pthread_rwlock_t apples, pears, plums, heater;
static const struct timespec far_off = {.tv_sec = 1L << 40};
static char **arguments;

static __attribute__((noinline)) void take(lock_call *volatile call, pthread_rwlock_t *lock)
{
    MUST(call(lock) == 0); // takes
}

static void release(pthread_rwlock_t *lock)
{
    MUST(pthread_rwlock_unlock(lock) == 0);
}

static __attribute__((noinline)) void repeat(lock_call *call, pthread_rwlock_t *lock, int times)
{
    for (volatile int i = 0; i < times; i++) {
        take(call, lock);
        release(lock);
    }
}

static void heat(void)
{
    repeat(pthread_rwlock_rdlock, &heater, HEATING);
}

static void in_threads(void *(*body)(void *), int at_once)
{
    pthread_t threads[16];
    for (int i = 0; i < at_once; i++)
        MUST(pthread_create(&threads[i], NULL, body, NULL) == 0);
    for (int i = 0; i < at_once; i++)
        MUST(pthread_join(threads[i], NULL) == 0);
}

/* ---- Counts ---- */

static int timed_read(pthread_rwlock_t *lock)
{
    return pthread_rwlock_timedrdlock(lock, &far_off);
}

static int timed_write(pthread_rwlock_t *lock)
{
    return pthread_rwlock_clockwrlock(lock, CLOCK_MONOTONIC, &far_off);
}

/* It reads apples 1 time, and pears 3 * 5,003 times. A lock of its own it reads and writes
 * 3 * 5,003 times, writes once more, and fails to get 5,003 times. */
static void *call_in_every_way(void *unused)
{
    enum { EACH = 5003 };
    lock_call *reads[] = {pthread_rwlock_rdlock, pthread_rwlock_tryrdlock, timed_read};
    lock_call *writes[] = {pthread_rwlock_wrlock, pthread_rwlock_trywrlock, timed_write};
    pthread_rwlock_t mine;
    MUST(pthread_rwlock_init(&mine, NULL) == 0);
    take(pthread_rwlock_rdlock, &apples);
    for (volatile int i = 0; i < 3 * EACH; i++) {
        take(reads[i % 3], &pears);
        take(writes[i / EACH], &mine);
        if (i % 3 == 0)
            MUST(pthread_rwlock_tryrdlock(&mine) == EBUSY);
        release(i % 2 ? &pears : &mine);
        release(i % 2 ? &mine : &pears);
        repeat(reads[i / EACH], &mine, 1);
    }
    repeat(pthread_rwlock_wrlock, &mine, 1);
    release(&apples);
    return unused;
}

/* The later threads inherit the records of the first, and the shortcuts of those lie about. */
static void counts(void)
{
    in_threads(call_in_every_way, 10);
    in_threads(call_in_every_way, 10);
    take(pthread_rwlock_wrlock, &pears);
    end_with_a_waiter(&pears);
}

/* To make 2^32 calls would take too long, so the program adds most of them to its own file. */
static void carry(void)
{
    glob_t found;
    repeat(pthread_rwlock_rdlock, &apples, 1);
    MUST(glob("data/*" STATS_SUFFIX, 0, NULL, &found) == 0);
    struct stats_header *file = mmap(NULL, STATS_FILE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED,
                                     open(found.gl_pathv[0], O_RDWR), 0);
    MUST(file != MAP_FAILED && file->used[STATS_TALLY_TABLE] == 1);
    size_t page = file->pages[stats_page_slot(STATS_TALLY_TABLE, 0)];
    struct stats_tally *tally = (void *)((char *)file + page * STATS_PAGE);
    counter_add(&tally->counts[STATS_TALLIED_READS], UINT32_MAX - HEATING);
    repeat(pthread_rwlock_rdlock, &apples, HEATING + 1000);
    exit(0);
}

static pthread_rwlock_t *coroutines_lock;

static void read_in_coroutine(void)
{
    repeat(pthread_rwlock_rdlock, coroutines_lock, 2 * HEATING);
}

/* The same calls on two locks, whose rows differ by 1 and whose stacks by a high power of two. */
static void far_stacks(void)
{
    enum { STACK = 1 << 16, APART = 1 << 28 };
    static ucontext_t caller, coroutine;
    char *low = mmap(NULL, APART + STACK, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    MUST(low != MAP_FAILED);
    for (volatile int i = 0; i < 2; i++) {
        coroutines_lock = i ? &pears : &apples;
        getcontext(&coroutine);
        coroutine.uc_stack = (stack_t){.ss_sp = i ? low : low + APART, .ss_size = STACK};
        coroutine.uc_link = &caller;
        makecontext(&coroutine, read_in_coroutine, 0);
        swapcontext(&caller, &coroutine);
    }
    exit(0);
}

/* ---- Forks ---- */

/* The argument is "fork", or "clone" for one that runs no handlers. */
static pid_t fork_somehow(void)
{
    return strcmp(arguments[0], "fork") == 0 ? fork()
                                             : (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

static void reap(pid_t child)
{
    int status;
    MUST(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* The child goes on with the very call of its parent, but too briefly to get hot by itself. */
static void child_goes_on(void)
{
    pid_t child = -1;
    for (volatile int round = 0; round < 2; round++) {
        repeat(pthread_rwlock_rdlock, &apples, child ? HEATING : 10);
        if (round == 0)
            child = fork_somehow();
    }
    if (child)
        reap(child);
    exit(0);
}

/* As a handler of pthread_atfork does, each releases its own copy of the lock. */
static void child_releases(void)
{
    heat();
    take(pthread_rwlock_wrlock, &pears);
    take(pthread_rwlock_wrlock, &apples);
    pid_t child = fork_somehow();
    if (child == 0) {
        release(&apples);
        release(&pears);
        _exit(0);
    }
    reap(child);
    release(&pears);
    end_with_a_waiter(&apples);
}

/* ---- Signal handlers ---- */

#ifdef __x86_64__
enum { TRAP_FLAG = 0x100 };

static volatile int steps_left, handler_calls;
static pthread_rwlock_t *volatile handlers_lock;

/* After the first signal, the processor raises one for each instruction. */
static void step(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info;
    greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
    *flags = steps_left ? *flags | TRAP_FLAG : *flags & ~TRAP_FLAG;
    if (steps_left-- == 0 && handlers_lock) {
        repeat(pthread_rwlock_rdlock, handlers_lock, 1);
        handler_calls++;
    }
}

static void step_from_here(int steps)
{
    steps_left = steps;
    if (steps >= 0)
        __asm__ volatile("int3" : : : "memory");
}

static void read_apples(int steps)
{
    step_from_here(steps);
    repeat(pthread_rwlock_rdlock, &apples, 1);
}

static void release_out_of_order(int steps)
{
    take(pthread_rwlock_rdlock, &apples);
    take(pthread_rwlock_rdlock, &pears);
    step_from_here(steps);
    release(&apples);
    release(&pears);
}

/* A handler reads the lock after each instruction of the calls in turn, with enough calls between
 * to keep the thread hot. Only one that is not needs more than MOST_STEPS. Returns how often the
 * calls were made. */
static long interrupt(void (*volatile calls)(int), pthread_rwlock_t *lock)
{
    enum { MOST_STEPS = 500, BETWEEN = 512 };
    long times = 0;
    bool was_in_time = true;
    for (int steps = 0; was_in_time && steps < MOST_STEPS; steps++)
        for (volatile int i = steps % 2; i <= BETWEEN; i++, times++) {
            handlers_lock = lock;
            calls(i < BETWEEN ? -1 : steps);
            handlers_lock = NULL;
            was_in_time = steps_left < 0;
            steps_left = was_in_time ? -1 : 0;
        }
    return times;
}

/* Prints the number of reads of apples and pears. */
static void interrupted(void)
{
    struct sigaction action = {.sa_sigaction = step, .sa_flags = SA_SIGINFO};
    MUST(sigaction(SIGTRAP, &action, NULL) == 0);
    heat();
    long reads = interrupt(read_apples, &apples);
    reads += interrupt(read_apples, &pears);
    reads += 2 * interrupt(release_out_of_order, &pears);
    printf("%ld\n", reads + handler_calls);
    fflush(stdout);
    take(pthread_rwlock_wrlock, &pears);
    take(pthread_rwlock_wrlock, &apples);
    start(write_and_leave, &pears);
    end_with_a_waiter(&apples);
}
#else
static void interrupted(void)
{
    exit(77);
}
#endif

/* ---- Holds that are left behind ---- */

static __attribute__((noinline)) void take_for_plugin(pthread_rwlock_t *lock)
{
    MUST(pthread_rwlock_rdlock(lock) == 0);
}

/* The arguments are two plugins. The thread gets hot in the first, and then the second leaves two
 * holds behind: one by its own call, and one through this program. */
static void replaced(void)
{
    void *first_address = NULL;
    for (volatile int i = 0; i < 2; i++) {
        void *plugin = dlopen(arguments[i], RTLD_NOW);
        void *address = plugin ? dlsym(plugin, "take_twice") : NULL;
        MUST(address);
        if (i == 1 && address != first_address)
            exit(77);
        first_address = address;
        for (volatile int left = i == 0 ? HEATING : 1; left; left--) {
            ((void (*)(pthread_rwlock_t *, void (*)(pthread_rwlock_t *)))address)(&apples,
                                                                                  take_for_plugin);
            for (int holds = i == 0 ? 2 : 0; holds; holds--)
                release(&apples);
        }
        MUST(dlclose(plugin) == 0);
    }
    end_with_a_waiter(&apples);
}

static sem_t may_take, has_taken;

static void *take_after_a_pause(void *unused)
{
    enter_as("holder");
    for (volatile int i = 0; i <= HEATING; i++) {
        if (i == HEATING)
            sem_wait(&may_take);
        take(pthread_rwlock_rdlock, &apples);
        if (i < HEATING)
            release(&apples);
    }
    sem_post(&has_taken);
    pause();
    return unused;
}

/* Three threads get hot, pause, and take holds, for which a writer later waits. Prints a time
 * before the holds began. */
static void aged(void)
{
    struct timespec now;
    sem_init(&may_take, 0, 0);
    sem_init(&has_taken, 0, 0);
    for (int i = 0; i < 3; i++)
        start(take_after_a_pause, NULL);
    usleep(2 * A_WHILE_US);
    clock_gettime(CLOCK_REALTIME, &now);
    printf("since %ld%09ld\n", now.tv_sec, now.tv_nsec);
    for (int i = 0; i < 3; i++) {
        sem_post(&may_take);
        sem_wait(&has_taken);
    }
    usleep(A_WHILE_US);
    start(write_and_leave, &apples);
    stuck();
}

static void *wait_for_a_long_hold(void *unused)
{
    for (volatile int i = 0; i <= HEATING; i++) {
        take(pthread_rwlock_wrlock, &apples);
        pthread_t writer = i == HEATING ? start(write_and_leave, &apples) : 0;
        if (writer)
            usleep(A_WHILE_US);
        release(&apples);
        MUST(!writer || pthread_join(writer, NULL) == 0);
    }
    return unused;
}

/* Nobody waits for the hold when it begins, but somebody does when it ends. */
static void in_the_way(void)
{
    in_threads(wait_for_a_long_hold, 1);
    exit(0);
}

/* ---- Locks that are watched ---- */

static bool is_watched(pthread_rwlock_t *lock)
{
    return ((struct lock *)lock)->label & STATS_WATCHED;
}

static void *give_up(void *lock)
{
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    end.tv_sec += (end.tv_nsec + 50000000) / 1000000000;
    end.tv_nsec = (end.tv_nsec + 50000000) % 1000000000;
    MUST(pthread_rwlock_timedwrlock(lock, &end) == ETIMEDOUT);
    return NULL;
}

/* The caller holds the lock. On a busy machine a writer may be too late to wait at all. */
static void have_a_writer_give_up(pthread_rwlock_t *lock)
{
    pthread_t thread;
    while (!is_watched(lock))
        MUST(pthread_create(&thread, NULL, give_up, lock) == 0 && pthread_join(thread, NULL) == 0);
}

static void *keep_reading(void *lock)
{
    enter_as("keeper");
    take(pthread_rwlock_rdlock, lock);
    pause();
    return NULL;
}

/* A writer gives up behind a hold that is not listed, and so never takes the blame. */
static void unclaimed(void)
{
    static pthread_rwlock_t fillers[STATS_HOLDS];
    for (int i = 0; i < STATS_HOLDS; i++)
        take(pthread_rwlock_rdlock, &fillers[i]);
    take(pthread_rwlock_wrlock, &apples);
    have_a_writer_give_up(&apples);
    release(&apples);
    for (int i = 0; i < STATS_HOLDS; i++)
        release(&fillers[i]);
    repeat(pthread_rwlock_rdlock, &apples, HEATING);
    exit(is_watched(&apples));
}

/* Where a lock's state was, an allocator has left the link to the next free block. */
static void recycled(void)
{
    const uint64_t links[] = {0x55d3a1b2c8f0, 0x7f31c4000b70, 0x55d6fc88d3dc, 0x55d3a1b2c};
    for (size_t i = 0; i < sizeof links / sizeof *links; i++) {
        repeat(pthread_rwlock_rdlock, &apples, 1);
        ((struct lock *)&apples)->state = links[i];
        MUST(pthread_rwlock_init(&apples, NULL) == 0);
        if (is_watched(&apples))
            exit(10 + (int)i);
    }
    exit(0);
}

/* ---- Holds that change hands ---- */

static void *unlock_apples(void *unused)
{
    release(&apples);
    return unused;
}

static void *pass_slowly(void *unused)
{
    usleep(A_WHILE_US);
    repeat(pthread_rwlock_rdlock, &apples, 1);
    return unused;
}

/* A sleeper still lists a read that it has handed over. This thread was hot before that, and pauses
 * until the lock need not be watched. Then its usual call leaves a hold behind. */
static void after_a_pause(void)
{
    for (volatile int i = 0; i <= HEATING; i++) {
        if (i == HEATING) {
            start(keep_reading, &apples);
            in_threads(unlock_apples, 1);
            while (is_watched(&apples))
                in_threads(pass_slowly, 1);
        }
        take(pthread_rwlock_rdlock, &apples);
        if (i < HEATING)
            release(&apples);
    }
    repeat(pthread_rwlock_wrlock, &pears, 1);
    end_with_a_waiter(&apples);
}

static void *make_apples_shared(void *unused)
{
    pthread_rwlockattr_t shared;
    release(&apples);
    pthread_rwlockattr_init(&shared);
    pthread_rwlockattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    MUST(pthread_rwlock_destroy(&apples) == 0 && pthread_rwlock_init(&apples, &shared) == 0);
    take(pthread_rwlock_rdlock, &apples);
    return unused;
}

/* The thread still lists a read of the old lock when it releases another thread's of the new. */
static void now_shared(void)
{
    heat();
    take(pthread_rwlock_rdlock, &apples);
    in_threads(make_apples_shared, 1);
    release(&apples);
    exit(pthread_rwlock_trywrlock(&apples));
}

/* ---- Orders ---- */

struct nesting {
    lock_call *outer_call;
    pthread_rwlock_t *outer;
    lock_call *inner_call;
};

/* The thread gets hot with the calls that the argument names, which make no order of apples and
 * pears that could hang. Then the same instructions make one, once. A third lock lies between,
 * which is watched if there is a second argument. */
static void new_order(void)
{
    const char *habit = arguments[0];
    struct nesting rare = {pthread_rwlock_wrlock, &apples, pthread_rwlock_rdlock}, usual = rare;
    if (strcmp(habit, "other_lock") == 0)
        usual.outer = &plums;
    else if (strcmp(habit, "other_mode") == 0)
        usual.outer_call = pthread_rwlock_rdlock;
    else
        usual.inner_call = pthread_rwlock_tryrdlock;
    if (arguments[1]) {
        start(keep_reading, &heater);
        have_a_writer_give_up(&heater);
    }
    for (volatile int i = 0; i <= HEATING; i++) {
        const struct nesting *volatile nesting = i < HEATING ? &usual : &rare;
        take(nesting->outer_call, nesting->outer);
        take(pthread_rwlock_rdlock, &heater);
        take(nesting->inner_call, &pears);
        release(&pears);
        release(&heater);
        release(nesting->outer);
    }
    take(pthread_rwlock_wrlock, &pears);
    repeat(pthread_rwlock_rdlock, &apples, 1);
    release(&pears);
    exit(0);
}

int main(int argc, char **argv)
{
    static const struct bug bugs[] = {
        BUG(counts),      BUG(carry),      BUG(child_goes_on), BUG(child_releases),
        BUG(interrupted), BUG(replaced),   BUG(aged),          BUG(in_the_way),
        BUG(new_order),   BUG(unclaimed),  BUG(recycled),      BUG(after_a_pause),
        BUG(now_shared),  BUG(far_stacks),
    };
    arguments = argv + 2;
    return play(bugs, sizeof bugs / sizeof *bugs, argc > 1 ? argv[1] : "");
}
