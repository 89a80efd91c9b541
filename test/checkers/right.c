/* Correct uses of locks, of which no checker may complain. */
#include "subject.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

enum { THREADS = 3 };

struct guarded {
    pthread_rwlock_t lock;
    int ways;
    long value;
};

static void in_threads(void *(*work)(void *), void *argument)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(work, argument);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

static void visit(struct guarded *guarded, bool write, enum way way)
{
    take(&guarded->lock, write, way);
    REQUIRE(guarded->value >= 0);
    sched_yield(); /* so that others come to wait, even where only one thread runs at a time */
    if (write)
        guarded->value++;
    pthread_rwlock_unlock(&guarded->lock);
}

static void *visit_in_every_way(void *argument)
{
    struct guarded *guarded = argument;
    for (int i = 0; i < 4 * guarded->ways; i++)
        visit(guarded, i / guarded->ways % 2, i % guarded->ways);
    return NULL;
}

static void static_initializers(void)
{
    static struct guarded plain = {PTHREAD_RWLOCK_INITIALIZER, WAYS, 0};
    static struct guarded fair = {PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP, WAYS, 0};
    in_threads(visit_in_every_way, &plain);
    in_threads(visit_in_every_way, &fair);
}

static void one_place_on_the_stack_for_each_sort_of_lock(void)
{
    for (int sort = 0; sort < 4; sort++) {
        struct guarded guarded = {.ways = sort == 0 ? BY_TOKEN : WAYS};
        if (sort == 0)
            init_shared(&guarded.lock);
        else if (sort == 1)
            pthread_rwlock_init(&guarded.lock, NULL);
        else
            abortrw_init(&guarded.lock, sort == 2 ? ABORTRW_POLICY_READER : ABORTRW_POLICY_FAIR);
        in_threads(visit_in_every_way, &guarded);
        pthread_rwlock_destroy(&guarded.lock);
    }
}

static void *read_mostly(void *argument)
{
    struct guarded *guarded = argument;
    for (int round = 0; round < 2; round++) {
        warm(&guarded->lock);
        pthread_rwlock_rdlock(&guarded->lock);
        visit(guarded, false, BY_BLOCKING);
        pthread_rwlock_unlock(&guarded->lock);
        visit(guarded, true, BY_BLOCKING);
    }
    return NULL;
}

static void nested_reads_of_a_warm_lock(void)
{
    static struct guarded guarded = {.lock = PTHREAD_RWLOCK_INITIALIZER};
    in_threads(read_mostly, &guarded);
}

static void *read_and_exit(void *lock)
{
    warm(lock);
    next_step();
    return NULL;
}

/* Each is likely to get the stack and the thread-local storage of the last, and nothing orders the
 * two. */
static void detached_threads_follow_each_other(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    for (int i = 1; i <= 4; i++) {
        pthread_detach(start(read_and_exit, &lock));
        await_step(i);
        usleep(10000);
    }
}

static void *leave_and_free_if_last(void *argument)
{
    struct guarded *guarded = argument;
    pthread_rwlock_wrlock(&guarded->lock);
    sched_yield();
    bool is_last = ++guarded->value == THREADS;
    pthread_rwlock_unlock(&guarded->lock);
    if (is_last) {
        pthread_rwlock_destroy(&guarded->lock);
        *(volatile struct guarded *)guarded = (struct guarded){.value = -1};
        free(guarded);
    }
    return NULL;
}

static void last_owner_frees_the_lock(void)
{
    for (int round = 0; round < 4; round++) {
        struct guarded *guarded = malloc(sizeof *guarded);
        REQUIRE(guarded);
        pthread_rwlock_init(&guarded->lock, NULL);
        guarded->value = 0;
        in_threads(leave_and_free_if_last, guarded);
    }
}

static void *fail_to_enter(void *lock)
{
    for (int write = 0; write < 2; write++)
        for (enum way way = BY_TRYING; way <= BY_CLOCK; way++)
            REQUIRE(ask(lock, write, way, 2) == (way == BY_TRYING ? EBUSY : ETIMEDOUT));
    return NULL;
}

static void calls_that_fail(void)
{
    static pthread_rwlock_t locks[2];
    pthread_rwlock_init(&locks[0], NULL);
    init_shared(&locks[1]);
    for (int i = 0; i < 2; i++) {
        pthread_rwlock_wrlock(&locks[i]);
        join(start(fail_to_enter, &locks[i]));
        pthread_rwlock_unlock(&locks[i]);
    }
}

static struct {
    pthread_rwlock_t lock;
    abortrw_token_t token;
    int reason;
} job = {PTHREAD_RWLOCK_INITIALIZER, ABORTRW_TOKEN_INITIALIZER, 0};

static void *wait_until_aborted(void *write)
{
    next_step();
    int error = (write ? abortrw_wrlock : abortrw_rdlock)(&job.lock, &job.token, 0, NULL);
    REQUIRE(error == ECANCELED && job.reason == 1);
    return NULL;
}

static void *poll_until_aborted(void *unused)
{
    while (!abortrw_aborted(&job.token))
        usleep(200);
    REQUIRE(job.reason == 1);
    return unused;
}

static void abort_publishes_its_reason(void)
{
    pthread_rwlock_wrlock(&job.lock);
    pthread_t threads[] = {start(wait_until_aborted, NULL), start(wait_until_aborted, &job),
                           start(poll_until_aborted, NULL)};
    await_step(2);
    usleep(10000);
    job.reason = 1;
    abortrw_abort(&job.token);
    for (int i = 0; i < 3; i++)
        join(threads[i]);
    pthread_rwlock_unlock(&job.lock);
}

static void *abort_token(void *token)
{
    abortrw_abort(token);
    return NULL;
}

static void waiter_renews_its_token_at_once(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    static abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
    pthread_rwlock_rdlock(&lock);
    pthread_t other = start(abort_token, &token);
    REQUIRE(abortrw_wrlock(&lock, &token, 0, NULL) == ECANCELED);
    token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
    join(other);
    pthread_rwlock_unlock(&lock);
}

static pthread_rwlock_t made_once;

static void make_lock(void)
{
    pthread_rwlock_init(&made_once, NULL);
}

static void *use_lock_made_once(void *unused)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_lock);
    take(&made_once, false, BY_BLOCKING);
    pthread_rwlock_unlock(&made_once);
    next_step();
    await_step(THREADS);
    return unused;
}

/* Helgrind does not know that pthread_once orders anything. */
static void lock_made_by_pthread_once(void)
{
    in_threads(use_lock_made_once, NULL);
}

static volatile sig_atomic_t was_signalled;

static void note_signal(int number)
{
    was_signalled = number;
}

/* ThreadSanitizer holds a signal back until the thread next calls into it. */
static void signal_ends_a_loop_of_lock_calls(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    signal(SIGALRM, note_signal);
    ualarm(1000, 0);
    for (long calls = 0; !was_signalled; calls++) {
        REQUIRE(calls < 20000000);
        pthread_rwlock_rdlock(&lock);
        pthread_rwlock_unlock(&lock);
    }
}

static void *only_warm(void *lock)
{
    warm(lock);
    return NULL;
}

/* Each thread asks the kernel whether the last one's storage is still there. */
static void threads_leave_unmapped_stacks(void)
{
    enum { THREADS_IN_ALL = 4, STACK = 4 << 20 };
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    char *stack = mmap(NULL, (size_t)THREADS_IN_ALL * STACK, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    REQUIRE(stack != MAP_FAILED && pthread_attr_init(&attributes) == 0);
    for (int i = 0; i < THREADS_IN_ALL; i++, stack += STACK) {
        pthread_attr_setstack(&attributes, stack, STACK);
        REQUIRE(pthread_create(&thread, &attributes, only_warm, &lock) == 0);
        join(thread);
        munmap(stack, STACK);
    }
}

const struct scenario right_scenarios[] = {
    {"stacks", threads_leave_unmapped_stacks},
    {"static", static_initializers},
    {"stack", one_place_on_the_stack_for_each_sort_of_lock},
    {"warm", nested_reads_of_a_warm_lock},
    {"detached", detached_threads_follow_each_other},
    {"freed", last_owner_frees_the_lock},
    {"failures", calls_that_fail},
    {"abort", abort_publishes_its_reason},
    {"renew", waiter_renews_its_token_at_once},
    {"once", lock_made_by_pthread_once},
    {"signal", signal_ends_a_loop_of_lock_calls},
    {"c++", use_shared_mutexes},
    {0},
};
