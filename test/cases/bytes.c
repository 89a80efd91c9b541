/* A lock is its 56 bytes: they may be freed, copied and overwritten without a word to the library.
 */
#include "../harness/harness.h"

#include <sched.h>

static int job_take_and_unmap(struct actor *a)
{
    int code;

    while ((code = call(a->op, a->lock)) == EBUSY)
        sched_yield();
    OK(code);
    OK(call(UNLOCK, a->lock));
    OK(call(DESTROY, a->lock));
    return munmap(a->lock, sizeof *a->lock);
}

static void let_bob_run(void)
{
    if (!bob->returned)
        nap(20 * US);
}

static void unmap_after_handoff(enum op held, enum op next, bool asleep, void (*step)(void))
{
    pthread_rwlock_t *l = map_private(sizeof *l);

    prepare(l);
    OK(call(held, l));
    bob->op = next;
    begin_job(bob, job_take_and_unmap, l);
    await(&bob->entered, true);
    if (asleep && !tries(next))
        CHECK(blocks(bob));
    single_step(step);
    int code = pthread_rwlock_unlock(l);
    single_step(NULL);
    OK(code);
    OK(finish(bob));
}

/* Once the next owner can get in, unlock must not touch the lock again: that owner unmaps it, and
 * a late access is a crash. The next owner either waits or polls. */
static void unmap_after_each_handoff(bool asleep, void (*step)(void))
{
    static const enum op pairs[][2] = {{RD, WR},     {RD, TRY_WR}, {WR, RD},
                                       {WR, TRY_RD}, {WR, WR},     {WR, TRY_WR}};

    for (int i = 0; i < COUNT(pairs); i++)
        unmap_after_handoff(pairs[i][0], pairs[i][1], asleep, step);
}

TEST(next_owner_may_unmap_the_lock_at_once, EXTREMES | BOTH)
{
    unmap_after_each_handoff(true, NULL);
    for (int64_t end = now() + 50 * MS; now() < end;)
        unmap_after_each_handoff(false, NULL);
}

TEST(next_owner_may_unmap_it_at_any_instruction_of_unlock, EXTREMES | BOTH | NATIVE)
{
    expect_free(&lock);
    unmap_after_each_handoff(true, let_bob_run);
    unmap_after_each_handoff(false, let_bob_run);
}

/* At the very edges of a page between two holes, and minimally aligned. */
TEST(lock_stays_inside_its_bytes, EXTREMES | BOTH)
{
    size_t page = sysconf(_SC_PAGESIZE), size = sizeof(pthread_rwlock_t);
    size_t offsets[] = {0, page - size, 64 - _Alignof(pthread_rwlock_t)};
    unsigned char *memory = (unsigned char *)map_private(3 * page) + page;

    OK(mprotect(memory - page, page, PROT_NONE));
    OK(mprotect(memory + page, page, PROT_NONE));
    for (int i = 0; i < COUNT(offsets); i++) {
        pthread_rwlock_t *l = (pthread_rwlock_t *)(memory + offsets[i]);

        memset(memory, 0xa5, page);
        init(l);
        exercise(l);
        OK(call(DESTROY, l));
        for (size_t at = 0; at < page; at++)
            CHECK(memory[at] == 0xa5 || (at >= offsets[i] && at < offsets[i] + size));
    }
}

/* A thread that uses slots looks at every lock before it asks whose it is. */
TEST(packed_and_shared_locks_work_beside_a_warm_one, DEFAULT | WARM)
{
    unsigned char *memory = map_private(256);

    for (size_t offset = 0; offset < 64; offset += 4) {
        pthread_rwlock_t *l = (pthread_rwlock_t *)(memory + offset);

        (offset % 8 ? init : init_shared)(l);
        prepare(&lock);
        EACH(op, acquiring) {
            if (has_token(op))
                continue;
            OK(visit(RD, &lock));
            OK(call(op, l));
            EXPECT(ask(bob, TRY_WR, l), EBUSY);
            OK(call(UNLOCK, l));
            OK(ask_to_visit(bob, TRY_WR, l));
        }
    }
}

/* glibc finds the kind and the process-shared mark at these places. */
TEST(lock_keeps_clear_of_glibcs_kind_and_shared_fields, GLIBC_KINDS | BOTH)
{
    prepare(&lock);
    EACH(op, modes) {
        make_ann_wait(op, PATIENT);
        CHECK(lock.__data.__shared == 0 && (int)lock.__data.__flags == variant.kind);
        hand_over_to_ann();
    }
}

/* An idle lock is plain bytes: each copy is a free lock of the same kind. */
TEST(copy_of_an_idle_lock_is_a_free_lock_of_its_kind, EXTREMES | CHOSEN_READER | CHOSEN_FAIR | BOTH)
{
    pthread_rwlock_t *original = map_private(sizeof *original);
    pthread_rwlock_t copies[2];

    init(original);
    exercise(original);
    warm_up(original);
    for (int i = 0; i < COUNT(copies); i++)
        memcpy(&copies[i], original, sizeof *original);
    OK(munmap(original, sizeof *original));
    OK(ask(ann, RD, &copies[0]));
    expect_free(&copies[1]);
    EXPECT(call(TRY_WR, &copies[0]), EBUSY);
    OK(ask(ann, UNLOCK, &copies[0]));
    CHECK(holds_readers_back(&copies[0]) == lock_is_fair());
}

static void abandon_a_queue(pthread_rwlock_t *l)
{
    OK(call(WR, l));
    for (int i = 0; i < 3; i++)
        begin_for(&actors[i], CLOCK_WR, l, (5 + i) * MS);
    for (int i = 0; i < 3; i++)
        EXPECT(finish(&actors[i]), ETIMEDOUT);
    OK(call(UNLOCK, l));
}

TEST(copies_do_not_share_an_abandoned_queue_of_writers, EXTREMES | COLD)
{
    pthread_rwlock_t *copies[] = {&lock, &second_lock};

    init(&lock);
    abandon_a_queue(&lock);
    second_lock = lock;
    for (int i = 0; i < 2; i++)
        OK(call(WR, copies[i]));
    for (int i = 0; i < 4; i++) {
        begin_visit(&actors[i], WR, copies[i % 2]);
        CHECK(blocks(&actors[i]));
    }
    for (int i = 1; i >= 0; i--) {
        OK(call(UNLOCK, copies[i]));
        OK(finish(&actors[i]));
        OK(finish(&actors[i + 2]));
        expect_free(copies[i]);
    }
}

/* Old holds are forgotten, even once the new lock has warmed up in turn. */
static void reset_held_lock(bool by_assignment)
{
    EACH(held, modes) {
        prepare(&lock);
        OK(call(held, &lock));
        if (held == RD)
            OK(ask(ann, RD, &lock));
        if (by_assignment)
            lock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
        else
            init(&lock);
        warm_up(&lock);
        expect_free(&lock);
        exercise(&lock);
    }
}

TEST(init_frees_a_held_lock, EXTREMES | BOTH)
{
    reset_held_lock(false);
}

TEST(initializer_assigned_over_a_held_lock_frees_it, DEFAULT | BOTH)
{
    reset_held_lock(true);
}

TEST(forgotten_hold_does_not_pass_a_writer, NONRECURSIVE | BOTH)
{
    prepare(&lock);
    OK(ask(cy, RD, &lock));
    lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    make_ann_wait(WR, PATIENT);
    EXPECT(ask(cy, TRY_RD, &lock), EBUSY);
    hand_over_to_ann();
    expect_free(&lock);
}
