/* Many locks, holds and threads, and the memory that they take. */
#include "../harness/harness.h"

#include <sys/prctl.h>

enum { MANY_HOLDS = 100000, MANY_READERS = 2000, MANY_THREADS = 6000, MAX_HOLDS = (1 << 28) - 1 };

static int lock_count;

static int job_odd_locks_are_held(struct actor *a)
{
    for (int i = 0; i < lock_count; i++)
        EXPECT(visit(TRY_WR, &a->lock[i]), i % 2 ? EBUSY : 0);
    return 0;
}

static void hold_many_locks(enum op op, int count)
{
    pthread_rwlock_t *locks = map_private(count * sizeof *locks);

    lock_count = count;
    for (int i = 0; i < count; i++) {
        init(&locks[i]);
        if (i < 24 || i % (count / 20 + 1) == 0)
            warm_up(&locks[i]);
    }
    for (int i = 0; i < count; i++)
        OK(call(op, &locks[i]));
    for (int i = 0; i < count; i += 2)
        OK(call(UNLOCK, &locks[i]));
    begin_job(ann, job_odd_locks_are_held, locks);
    finish(ann);
    for (int i = count - 1; i > 0; i -= 2)
        OK(call(UNLOCK, &locks[i]));
    for (int i = 0; i < count; i++)
        OK(visit(TRY_WR, &locks[i]));
}

TEST(thread_holds_20000_locks, EXTREMES | BOTH)
{
    EACH(op, modes)
        hold_many_locks(op, 20000);
}

TEST(thread_holds_200000_locks, DEFAULT | BOTH | ANY_ORDER)
{
    hold_many_locks(RD, 200000);
}

TEST(lock_counts_100000_nested_holds, EXTREMES | BOTH)
{
    prepare(&lock);
    for (int holds = 1; holds <= MANY_HOLDS; holds++)
        OK(call(reading[holds % COUNT(reading)], &lock));
    for (int holds = MANY_HOLDS; holds > 0; holds--) {
        if ((holds & (holds - 1)) == 0) /* where a narrow counter reads zero */
            EXPECT(ask(ann, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
    }
    expect_free(&lock);
}

/* Holds in the caller's reader slots come on top of glibc's limit. */
TEST(read_past_the_limit_of_holds_gives_eagain, DEFAULT | COLD | ANY_ORDER | NATIVE)
{
    enum { SLOTS = 8 };
    int holds = 0;

    alarm(600); /* this takes seconds even on an idle machine */
    while (holds <= MAX_HOLDS + SLOTS && pthread_rwlock_rdlock(&lock) == 0)
        holds++;
    CHECK(holds >= MAX_HOLDS && holds <= MAX_HOLDS + SLOTS);
    EACH(op, reading)
        EXPECT(call(op, &lock), EAGAIN);
    EXPECT(ask(ann, TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    OK(call(RD, &lock));
    EXPECT(call(RD, &lock), EAGAIN);
}

static atomic_int readers_started, readers_inside;

static void *hold_until_posted(void *leave)
{
    readers_started++;
    OK(call(RD, &lock));
    readers_inside++;
    take(leave);
    OK(call(UNLOCK, &lock));
    return NULL;
}

/* Cold, the readers first pile up behind a writer. Warm, they walk in. */
TEST(lock_admits_2000_readers_at_once, DEFAULT | BOTH | NATIVE)
{
    static pthread_t threads[MANY_READERS];
    static sem_t leave[MANY_READERS];

    prepare(&lock);
    if (!variant.warm)
        OK(call(WR, &lock));
    for (int i = 0; i < MANY_READERS; i++) {
        OK(sem_init(&leave[i], 0, 0));
        threads[i] = spawn(hold_until_posted, &leave[i]);
    }
    await(&readers_started, MANY_READERS);
    if (!variant.warm) {
        CHECK(readers_inside == 0);
        OK(call(UNLOCK, &lock));
    }
    await(&readers_inside, MANY_READERS);
    for (int i = 0; i < MANY_READERS - 1; i++)
        sem_post(&leave[i]);
    for (int i = 0; i < MANY_READERS - 1; i++)
        join(threads[i]);
    EXPECT(call(TRY_WR, &lock), EBUSY);
    sem_post(&leave[MANY_READERS - 1]);
    join(threads[MANY_READERS - 1]);
    expect_free(&lock);
}

static long anonymous_kib(void)
{
    return proc_number("/proc/self/smaps_rollup", "Anonymous:");
}

static pthread_barrier_t stage;

static void touch_stack(void)
{
    volatile char room[8192];

    for (size_t at = 0; at < sizeof room; at += 512)
        room[at] = 0;
}

static void wait_to_be_measured(void)
{
    pthread_barrier_wait(&stage);
    pthread_barrier_wait(&stage);
}

static void *hold_three_locks(void *locks)
{
    void (*volatile not_inlined)(void) = touch_stack;

    not_inlined();
    wait_to_be_measured();
    for (int i = 0; i < 3; i++)
        OK(call(RD, (pthread_rwlock_t *)locks + i));
    wait_to_be_measured();
    return NULL;
}

static long measure_threads(void)
{
    pthread_barrier_wait(&stage);
    long kib = anonymous_kib();
    pthread_barrier_wait(&stage);
    return kib;
}

TEST(thread_with_a_few_holds_takes_at_most_1_kib, DEFAULT | BOTH | ANY_ORDER | NATIVE)
{
    enum { THREADS = 1000, ROUNDING_KIB = 32 };
    static pthread_rwlock_t locks[3];

    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    for (int i = 0; i < COUNT(locks); i++)
        prepare(&locks[i]);
    OK(pthread_barrier_init(&stage, NULL, THREADS + 1));
    for (int i = 0; i < THREADS; i++)
        spawn(hold_three_locks, locks);
    long before = measure_threads();
    CHECK(measure_threads() - before <= THREADS + ROUNDING_KIB);
}

/* A leak of 64 bytes a thread is enough to fail. */
TEST(memory_of_exited_threads_is_reused, DEFAULT | BOTH | ANY_ORDER | NATIVE)
{
    pthread_t threads[20];
    long settled = 0;

    prepare(&lock);
    for (int made = 0; made < MANY_THREADS; made += COUNT(threads)) {
        if (made == MANY_THREADS / 10)
            settled = anonymous_kib();
        for (int i = 0; i < COUNT(threads); i++)
            threads[i] = spawn(read_briefly, &lock);
        for (int i = 0; i < COUNT(threads); i++)
            join(threads[i]);
    }
    CHECK(anonymous_kib() - settled < 256);
    expect_free(&lock);
}

static void *exit_holding_both(void *unused)
{
    OK(call(RD, &lock));
    OK(call(RD, &second_lock));
    return unused;
}

/* As when a program hands every hold to another thread. */
TEST(memory_is_reused_after_a_thread_exits_holding, EXTREMES | BOTH | ANY_ORDER | NATIVE)
{
    long settled = 0;

    prepare(&lock);
    prepare(&second_lock);
    for (int made = 0; made < MANY_THREADS / 2; made++) {
        if (made == MANY_THREADS / 10)
            settled = anonymous_kib();
        join(spawn(exit_holding_both, NULL));
        OK(call(UNLOCK, &lock));
        OK(call(UNLOCK, &second_lock));
    }
    CHECK(anonymous_kib() - settled < 256);
    expect_free(&lock);
}

static pthread_key_t late_key;

/* Its value counts the rounds of destructors down. */
static void read_in_last_round(void *rounds_left)
{
    static char rounds[PTHREAD_DESTRUCTOR_ITERATIONS];
    char *left = rounds_left == &late_key ? &rounds[COUNT(rounds) - 1] : rounds_left;
    if (left > rounds)
        OK(pthread_setspecific(late_key, left - 1));
    else
        OK(visit(RD, &lock));
}

static void *leave_reading_to_destructor(void *unused)
{
    OK(pthread_setspecific(late_key, &late_key));
    return unused;
}

TEST(memory_first_needed_in_the_last_destructor_is_reused, DEFAULT | WARM | ANY_ORDER | NATIVE)
{
    long settled = 0;
    prepare(&lock);
    OK(pthread_key_create(&late_key, read_in_last_round));
    for (int made = 0; made < 3000; made++) {
        if (made == 100)
            settled = anonymous_kib();
        join(spawn(leave_reading_to_destructor, NULL));
    }
    CHECK(anonymous_kib() - settled < 256);
}

/* No two have their thread-local storage at one address. */
TEST(memory_of_threads_on_stacks_of_their_own_is_reused, DEFAULT | WARM | ANY_ORDER | NATIVE)
{
    enum { THREADS = 3000, STACK = 256 << 10 };
    char *stacks = map((size_t)THREADS * STACK, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1);
    long settled = 0;
    pthread_attr_t attributes;
    pthread_t thread;

    prepare(&lock);
    OK(pthread_key_create(&late_key, read_in_last_round));
    OK(pthread_attr_init(&attributes));
    for (int made = 0; made < THREADS; made++, stacks += STACK) {
        if (made == 100)
            settled = anonymous_kib();
        OK(pthread_attr_setstack(&attributes, stacks, STACK));
        OK(pthread_create(&thread, &attributes, leave_reading_to_destructor, NULL));
        join(thread);
        OK(made % 2 ? munmap(stacks, STACK) : madvise(stacks, STACK, MADV_DONTNEED));
    }
    CHECK(anonymous_kib() - settled < 256);
}

enum { HANDED_AT_ONCE = 1000, HANDED_IN_ALL = 200 * HANDED_AT_ONCE };

static int job_release_batch(struct actor *a)
{
    for (int i = 0; i < HANDED_AT_ONCE; i++)
        OK(call(UNLOCK, a->lock + i));
    return 0;
}

/* All the while the caller has a hold of its own, which must still count as one. */
TEST(holds_that_were_handed_over_leave_no_memory_behind, NONRECURSIVE | COLD | ANY_ORDER | NATIVE)
{
    pthread_rwlock_t *locks = map_private(sizeof *locks * HANDED_IN_ALL);

    for (int i = 0; i < HANDED_IN_ALL; i++)
        init(&locks[i]);
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    long before = anonymous_kib();
    for (pthread_rwlock_t *batch = locks; batch < locks + HANDED_IN_ALL; batch += HANDED_AT_ONCE) {
        for (int i = 0; i < HANDED_AT_ONCE; i++)
            OK(call(RD, &batch[i]));
        begin_job(bob, job_release_batch, batch);
        finish(bob);
    }
    for (pthread_rwlock_t *l = locks; l < locks + HANDED_IN_ALL / 8; l++) {
        init(l);
        OK(call(RD, l));
        OK(ask(bob, UNLOCK, l));
        OK(visit(WR, l));
    }
    CHECK(anonymous_kib() - before < 640);
    OK(visit(TRY_RD, &lock));
    hand_over_to_ann();
}

TEST(memory_for_many_holds_is_given_back, NONRECURSIVE | COLD | ANY_ORDER | NATIVE)
{
    pthread_rwlock_t *locks = map_private(sizeof *locks * HANDED_IN_ALL);

    for (int i = 0; i < HANDED_IN_ALL; i++)
        init(&locks[i]);
    long before = anonymous_kib();
    for (int i = 0; i < 2 * HANDED_IN_ALL; i++)
        OK(call(i < HANDED_IN_ALL ? RD : UNLOCK, &locks[i % HANDED_IN_ALL]));
    CHECK(anonymous_kib() - before < 1024);
}

/* Locks that are dropped without a destroy call, as std::shared_mutex is. */
TEST(lock_dropped_without_destroy_leaks_nothing, DEFAULT | BOTH | NATIVE)
{
    enum { BATCH = 10000, BATCHES = 8 };
    pthread_rwlock_t *locks = map_private(sizeof *locks * BATCHES * BATCH);
    long settled = 0;

    memset(locks, 0, sizeof *locks * BATCHES * BATCH);
    for (int i = 0; i < BATCHES * BATCH; i++) {
        if (i == BATCH)
            settled = anonymous_kib();
        if (i % BATCH == 0)
            warm_up(&locks[i]);
        OK(visit(RD, &locks[i]));
        if (i % 2)
            OK(visit(WR, &locks[i]));
    }
    CHECK(anonymous_kib() - settled < 256);
    OK(munmap(locks, sizeof *locks * BATCHES * BATCH));
    prepare(&lock);
    expect_free(&lock);
}
