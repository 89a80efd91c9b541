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

/* The holds straddle a writer's timeout, so under the fair policy they are on different sides. */
TEST(holds_that_do_not_fit_a_threads_list_count_all_the_same, EXTREMES | BOTH)
{
    static pthread_rwlock_t others[20];

    prepare(&lock);
    for (int i = 0; i < COUNT(others); i++) {
        prepare(&others[i]);
        OK(call(RD, &others[i]));
    }
    OK(call(RD, &lock));
    begin_for(bob, CLOCK_WR, &lock, 5 * MS);
    EXPECT(finish(bob), ETIMEDOUT);
    OK(call(RD, &lock));
    for (int i = 0; i < COUNT(others); i++)
        OK(call(UNLOCK, &others[i]));
    OK(call(RD, &lock));
    begin_visit(bob, WR, &lock);
    for (int holds = 3; holds > 0; holds--) {
        CHECK(blocks(bob));
        OK(call(UNLOCK, &lock));
    }
    OK(finish(bob));
    expect_free(&lock);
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
    while (call(RD, &lock) == 0) /* a slot may have taken the place of a counted hold */
        CHECK(++holds <= MAX_HOLDS + SLOTS);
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

static pthread_t readers[MANY_THREADS];
static sem_t may_leave[MANY_THREADS];

/* With IN_TURN, each is inside before the next starts. */
static void start_readers(int count, bool in_turn)
{
    readers_started = readers_inside = 0;
    for (int i = 0; i < count; i++) {
        OK(sem_init(&may_leave[i], 0, 0));
        readers[i] = spawn(hold_until_posted, &may_leave[i]);
        await(&readers_inside, in_turn ? i + 1 : 0);
    }
    await(&readers_started, count);
}

static void end_readers(int from, int to)
{
    for (int i = from; i < to; i++)
        sem_post(&may_leave[i]);
    for (int i = from; i < to; i++)
        join(readers[i]);
}

/* Cold, the readers first pile up behind a writer. Warm, they walk in. */
TEST(lock_admits_2000_readers_at_once, DEFAULT | BOTH | NATIVE)
{
    prepare(&lock);
    if (!variant.warm)
        OK(call(WR, &lock));
    start_readers(MANY_READERS, false);
    if (!variant.warm) {
        CHECK(readers_inside == 0);
        OK(call(UNLOCK, &lock));
    }
    await(&readers_inside, MANY_READERS);
    end_readers(1, MANY_READERS);
    EXPECT(call(TRY_WR, &lock), EBUSY);
    end_readers(0, 1);
    expect_free(&lock);
}

/* At least as many as the table of slots has. */
static int lines_of_slots(void)
{
    long lines = 4 * sysconf(_SC_NPROCESSORS_CONF);
    return lines < 128 ? 128 : lines > 2048 ? 2048 : (int)lines;
}

/* The one that stays has a line to itself, shares one, or has found no slot. */
TEST(writer_waits_for_any_of_more_readers_than_there_are_lines, EXTREMES | WARM | NATIVE)
{
    int count = 2 * lines_of_slots();

    for (int last = 0; last < count; last += count / 5) {
        prepare(&lock);
        start_readers(count, true);
        begin_visit(bob, WR, &lock);
        CHECK(falls_asleep(bob));
        end_readers(0, last);
        end_readers(last + 1, count);
        CHECK(blocks(bob));
        end_readers(last, last + 1);
        OK(finish(bob));
        expect_free(&lock);
    }
}

static void write_second_lock(void)
{
    OK(visit(TRY_WR, &second_lock));
}

static long cost_of_write_after(int threads)
{
    prepare(&lock);
    start_readers(threads, false);
    await(&readers_inside, threads);
    end_readers(0, threads);
    init(&second_lock);
    write_second_lock();
    for (int reads = 0; !is_warm(&second_lock); reads++)
        CHECK(reads < 100000);
    return count_instructions(write_second_lock);
}

TEST(write_costs_no_more_after_more_threads_came_and_went, DEFAULT | WARM | ANY_ORDER | NATIVE)
{
    long cost = cost_of_write_after(lines_of_slots());
    CHECK(cost_of_write_after(MANY_THREADS / 2) < cost * 5 / 4);
}

static long anonymous_kib(void)
{
    return proc_number("/proc/self/smaps_rollup", "Anonymous:");
}

/* A leak of 64 bytes a thread is enough to fail. */
TEST(threads_that_exit_holding_leave_no_memory_behind, EXTREMES | BOTH | ANY_ORDER | NATIVE)
{
    long settled = 0;

    prepare(&lock);
    variant.warm = false; /* or each thread would warm the lock up anew */
    for (int made = 0; made < MANY_THREADS; made++) {
        if (made == MANY_THREADS / 10)
            settled = anonymous_kib();
        join(spawn(exit_while_reading, &lock));
        OK(call(UNLOCK, &lock));
    }
    CHECK(anonymous_kib() - settled < 256);
    expect_free(&lock);
}

enum { HANDED_AT_ONCE = 1000, HANDED_IN_ALL = 20 * HANDED_AT_ONCE };

static int job_release_batch(struct actor *a)
{
    for (int i = 0; i < HANDED_AT_ONCE; i++)
        OK(call(UNLOCK, a->lock + i));
    return 0;
}

/* All the while the caller has a hold of its own, which must still count as one. */
TEST(holds_that_were_handed_over_take_no_memory, CHOSEN_FAIR | COLD | ANY_ORDER | NATIVE)
{
    pthread_rwlock_t *locks = map_private(sizeof *locks * HANDED_IN_ALL);

    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    for (int i = 0; i < HANDED_IN_ALL; i++)
        init(&locks[i]);
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    OK(ask_to_visit(bob, RD, locks));
    anonymous_kib(); /* its first call touches more of the stack */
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
    CHECK(anonymous_kib() - before < 32);
    OK(visit(TRY_RD, &lock));
    hand_over_to_ann();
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
