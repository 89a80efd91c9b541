/* Locking bugs. A comment at the end of a line is a label by which the tests know it. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "stage.h"

#include <errno.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/wait.h>

static pthread_rwlock_t apples, pears;
static pthread_rwlock_t queue = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static sem_t go_on;
static volatile int results; /* keeps the calls from being tail calls */

/* ---- Cycles ---- */

static void *forth(void *is_timed)
{
    enter_as("forth");
    results += pthread_rwlock_wrlock(&apples); // forth holds
    sem_wait(&go_on);
    if (is_timed)
        results += pthread_rwlock_timedwrlock(&pears, &(struct timespec){time(NULL) + 1000, 0});
    results += pthread_rwlock_wrlock(&pears); // forth waits
    return NULL;
}

static void *back(void *unused)
{
    enter_as("back");
    results += pthread_rwlock_rdlock(&pears);  // back holds
    results += pthread_rwlock_rdlock(&apples); // back waits
    return unused;
}

static void read_in_handler(int number)
{
    static pthread_rwlock_t settings;
    (void)number;
    if (pthread_rwlock_rdlock(&settings) == 0)
        pthread_rwlock_unlock(&settings);
    sem_post(&go_on);
}

static void cross(void *is_timed, bool is_interrupted)
{
    char first[sizeof newest_thread];
    pthread_t thread = start(forth, is_timed);
    memcpy(first, newest_thread, sizeof first);
    start(back, NULL);
    sem_post(&go_on);
    await_sleep(first);
    if (is_interrupted) {
        struct sigaction action = {.sa_handler = read_in_handler, .sa_flags = SA_RESTART};
        sigaction(SIGUSR1, &action, NULL);
        pthread_kill(thread, SIGUSR1);
        sem_wait(&go_on);
        await_sleep(first);
    }
    stuck();
}

static void order(void)
{
    cross(NULL, false);
}

static void signalled(void)
{
    cross(NULL, true);
}

/* Makes a lock by each of 8 to the power of `depth` chains of calls. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static __attribute__((noinline)) void fan_out(volatile int depth)
{
    pthread_rwlock_t lock;
    if (!depth) {
        results += pthread_rwlock_init(&lock, NULL);
        return;
    }
#define TWICE(call) call, call
    TWICE(TWICE(TWICE(fan_out(depth - 1))));
    results += 0;
}

static void late_order(void)
{
    fan_out(5);
    order();
}

static void timed_order(void)
{
    cross(&go_on, false);
}

static void *upgrader(void *unused)
{
    enter_as("upgrader");
    results += pthread_rwlock_rdlock(&apples); // upgrader holds
    results += pthread_rwlock_wrlock(&apples); // upgrader waits
    return unused;
}

static void upgrade(void)
{
    start(upgrader, NULL);
    stuck();
}

static void *victim(void *lock)
{
    enter_as("victim");
    results += pthread_rwlock_wrlock(lock); // victim waits
    results += pthread_rwlock_unlock(lock);
    return NULL;
}

static void *queued_reader(void *unused)
{
    enter_as("queued");
    results += pthread_rwlock_wrlock(&apples);
    sem_wait(&go_on);
    results += pthread_rwlock_rdlock(&queue); // queued waits
    return unused;
}

static void *first_in_queue(void *unused)
{
    enter_as("first");
    results += pthread_rwlock_rdlock(&queue);
    results += pthread_rwlock_rdlock(&apples);
    return unused;
}

/* No two holds conflict but for the writer that waits between the readers. */
static void behind_writer(void)
{
    char reader[sizeof newest_thread];
    start(queued_reader, NULL);
    memcpy(reader, newest_thread, sizeof reader);
    start(first_in_queue, NULL);
    start(victim, &queue);
    sem_post(&go_on);
    await_sleep(reader);
    stuck();
}

static void *read_twice(void *unused)
{
    enter_as("twice");
    results += pthread_rwlock_rdlock(&queue);
    sem_wait(&go_on);
    results += pthread_rwlock_rdlock(&queue);
    return unused;
}

/* Only glibc keeps the second read behind the writer. */
static void nested_read(void)
{
    char reader[sizeof newest_thread];
    start(read_twice, NULL);
    memcpy(reader, newest_thread, sizeof reader);
    start(victim, &queue);
    sem_post(&go_on);
    await_sleep(reader);
    stuck();
}

/* ---- No cycles ---- */

/* Each waiter waits for the next, and the last holder for nothing. */
static void chain(void)
{
    start(forth, NULL);
    start(back, NULL);
    start(victim, &pears);
    stuck();
}

static void *forgetter(void *lock)
{
    enter_as("forgetter");
    results += pthread_rwlock_rdlock(lock); // forgetter holds
    return NULL;
}

static void *passer(void *unused)
{
    results += pthread_rwlock_rdlock(&apples); // passer holds
    results += pthread_rwlock_unlock(&apples);
    return unused;
}

static void pass(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, passer, NULL);
    pthread_join(thread, NULL);
}

static void leak(void)
{
    pthread_join(start(forgetter, &apples), NULL);
    start(victim, &apples);
}

static void forgotten(void)
{
    pass();
    leak();
    for (int i = 0; i < 3; i++, pass())
        usleep(A_WHILE_US);
    stuck();
}

static __attribute__((noinline)) void rebuild(void)
{
    results += pthread_rwlock_wrlock(&apples); // rebuild holds
    pthread_t victims[] = {start(victim, &apples), start(victim, &apples)};
    usleep(A_WHILE_US);
    pthread_rwlock_unlock(&apples);
    pthread_join(victims[0], NULL);
    pthread_join(victims[1], NULL);
}

static __attribute__((noinline)) void nightly(void)
{
    rebuild(); // nightly calls
    results++;
}

static __attribute__((noinline)) void on_demand(void)
{
    rebuild(); // on_demand calls
    results--;
}

/* The same line, from the same depth of the stack, for two callers. */
static void slow(void)
{
    pass();
    nightly();
    on_demand();
    nightly();
    exit(0);
}

static void *runner(void *baton)
{
    enter_as("runner");
    results += pthread_rwlock_rdlock(&apples);
    sem_wait(baton);
    results += pthread_rwlock_unlock(&apples);
    return NULL;
}

/* Each reader leaves once the next is in. */
static void relay(void)
{
    sem_t batons[2];
    sem_init(&batons[0], 0, 0);
    sem_init(&batons[1], 0, 0);
    pthread_t last = start(runner, &batons[0]), writer = start(victim, &apples);
    for (int i = 1; i <= 8; i++) {
        pthread_t next = start(runner, &batons[i % 2]);
        sem_post(&batons[1 - i % 2]);
        pthread_join(last, NULL);
        last = next;
        usleep(A_WHILE_US / 4);
    }
    sem_post(&batons[0]);
    pthread_join(writer, NULL);
    exit(0);
}

static void *bystander(void *unused)
{
    results += pthread_rwlock_rdlock(&apples);
    usleep(A_WHILE_US / 4);
    results += pthread_rwlock_unlock(&apples);
    return unused;
}

static void long_read(void)
{
    pthread_t reader = start(runner, &go_on), writer = start(victim, &apples);
    usleep(A_WHILE_US / 4); /* more than a tick */
    for (int i = 0; i < 8; i++)
        bystander(NULL);
    sem_post(&go_on);
    pthread_join(reader, NULL);
    exit(pthread_join(writer, NULL));
}

/* The waiting writer is passed once, by the writer before it. */
static void downgrade(void)
{
    pthread_rwlock_wrlock(&apples);
    pthread_t writer = start(victim, &apples);
    usleep(2 * A_WHILE_US);
    pthread_rwlock_unlock(&apples);
    passer(NULL);
    exit(pthread_join(writer, NULL));
}

static void *reuser(void *unused)
{
    enter_as("reuser");
    pthread_rwlock_init(&apples, NULL);
    results += pthread_rwlock_wrlock(&apples); // reuser holds
    sem_wait(&go_on);
    return unused;
}

static void *retirer(void *unused)
{
    enter_as("retirer");
    results += pthread_rwlock_wrlock(&apples);
    sem_wait(unused);
    return passer(NULL);
}

/* A lock is retired while held, and another thread initializes it again. */
static void reused(void)
{
    static sem_t is_reused;
    char first[sizeof newest_thread];
    sem_init(&is_reused, 0, 0);
    start(retirer, &is_reused);
    memcpy(first, newest_thread, sizeof first);
    start(reuser, NULL);
    sem_post(&is_reused);
    await_sleep(first);
    stuck();
}

static sigjmp_buf way_out;

static void jump_out(int number)
{
    siglongjmp(way_out, number);
}

static void *jumper(void *unused)
{
    enter_as("jumper");
    if (!sigsetjmp(way_out, true))
        results += pthread_rwlock_wrlock(&apples);
    sem_wait(&go_on);
    for (int i = 0; i < 4; i++)
        bystander(NULL);
    return unused;
}

/* A writer jumps out of its wait behind another. */
static void jumped(void)
{
    signal(SIGUSR1, jump_out);
    pthread_rwlock_wrlock(&apples);
    pthread_t thread = start(jumper, NULL);
    pthread_kill(thread, SIGUSR1);
    await_sleep(newest_thread);
    pthread_rwlock_unlock(&apples);
    sem_post(&go_on);
    exit(pthread_join(thread, NULL));
}

static void impatient(void)
{
    pthread_join(start(forgetter, &apples), NULL);
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    end.tv_sec += 1;
    exit(pthread_rwlock_timedwrlock(&apples, &end) != ETIMEDOUT);
}

static void mistakes(void)
{
    for (int i = 0; i < 1000; i++) /* the slots open */
        passer(NULL);
    for (int i = 0; i < 2; i++)
        results += pthread_rwlock_unlock(&apples); // unlocks free
    pthread_rwlock_wrlock(&apples);
    for (int i = 0; i < 3; i++)
        results += pthread_rwlock_rdlock(&apples); // gets EDEADLK
    for (int i = 0; i < 4; i++)
        results += pthread_rwlock_tryrdlock(&apples);
    results += pthread_rwlock_destroy(&apples); // destroys held
    exit(0);
}

/* All this is right, or at least no mistake about a lock. */
static void no_mistakes(void)
{
    enum { DEEPER_THAN_A_RECORD = 30 };
    pthread_join(start(forgetter, &apples), NULL);
    pthread_rwlock_unlock(&apples);
    for (int i = 0; i < 1000; i++)
        passer(NULL);
    for (int i = 0; i < DEEPER_THAN_A_RECORD; i++)
        pthread_rwlock_rdlock(&apples);
    pid_t child = fork();
    for (int i = 0; i < DEEPER_THAN_A_RECORD; i++)
        pthread_rwlock_unlock(&apples);
    pthread_rwlock_destroy(&apples);
    pthread_rwlock_destroy(mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    int status = 0;
    exit(child && (wait(&status) != child || status));
}

/* ---- Services ---- */

static void *one_of_many(void *unused)
{
    results += pthread_rwlock_rdlock(&apples); // crowd waits
    return unused;
}

static void crowd(void)
{
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    pthread_rwlock_wrlock(&apples);
    for (int i = 0; i < 3200; i++)
        if (pthread_create(&thread, &small, one_of_many, NULL) != 0)
            exit(77);
    stuck();
}

static void worker(void)
{
    if (fork() != 0)
        return;
    upgrade();
}

static void daemonized(void)
{
    if (daemon(1, 1) != 0)
        abort();
    while (access("start", F_OK) != 0)
        usleep(10000);
    upgrade();
}

static void orphans(void)
{
    upgrade();
    pthread_exit(NULL);
}

static void cloned(void)
{
    passer(NULL);
    if (syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) != 0) {
        stuck();
        return;
    }
    alarm(100);
    results += pthread_rwlock_rdlock(&apples); // clone holds
    results += pthread_rwlock_wrlock(&apples); // clone waits
}

static void jailed(void)
{
    start(upgrader, NULL);
    if (chroot(".") != 0)
        exit(77);
    stuck();
}

/* ---- Process-shared locks ---- */

static pthread_rwlock_t *make_shared(int kind)
{
    pthread_rwlock_t *lock =
        mmap(NULL, sizeof *lock, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_rwlockattr_setkind_np(&attributes, kind);
    pthread_rwlock_init(lock, &attributes);
    return lock;
}

static void *nester(void *lock)
{
    enter_as("nester");
    results += pthread_rwlock_rdlock(lock);
    sem_wait(&go_on);
    results += pthread_rwlock_rdlock(lock);
    return NULL;
}

/* glibc holds even a nested read back. */
static void shared_nested(void)
{
    pthread_rwlock_t *lock = make_shared(PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    char reader[sizeof newest_thread];
    start(nester, lock);
    memcpy(reader, newest_thread, sizeof reader);
    start(victim, lock);
    sem_post(&go_on);
    await_sleep(reader);
    stuck();
}

static void shared_readers(void)
{
    pthread_rwlock_t *lock = make_shared(PTHREAD_RWLOCK_DEFAULT_NP);
    if (fork() == 0)
        _exit(pthread_rwlock_rdlock(lock));
    wait(NULL);
    start(nester, lock);
    start(victim, lock);
    stuck();
}

/* A fork dies with a hold on a lock that it shares. */
static void shared(void)
{
    pthread_rwlock_t *lock = make_shared(PTHREAD_RWLOCK_DEFAULT_NP);
    if (fork() == 0)
        _exit(pthread_rwlock_wrlock(lock)); // fork holds
    wait(NULL);
    start(victim, lock);
    stuck();
}

int main(int argc, char **argv)
{
    static const struct bug bugs[] = {
        BUG(order),       BUG(timed_order), BUG(upgrade), BUG(behind_writer), BUG(nested_read),
        BUG(chain),       BUG(forgotten),   BUG(slow),    BUG(relay),         BUG(long_read),
        BUG(downgrade),   BUG(reused),      BUG(jumped),  BUG(impatient),     BUG(mistakes),
        BUG(no_mistakes), BUG(crowd),       BUG(worker),  BUG(orphans),       BUG(daemonized),
        BUG(cloned),      BUG(jailed),      BUG(shared),  BUG(shared_nested), BUG(shared_readers),
        BUG(signalled),   BUG(late_order),
    };
    sem_init(&go_on, 0, 0);
    return play(bugs, sizeof bugs / sizeof *bugs, argc > 1 ? argv[1] : "");
}
