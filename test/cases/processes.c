/* fork, and locks that processes share. */
#include "../harness/harness.h"

/* The child inherits every read hold, also those of threads it does not have. */
TEST(child_inherits_read_holds, EXTREMES | BOTH | NATIVE)
{
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, RD, &lock));
    pid_t child = fork_child();
    for (int holds = 2; holds > 0; holds--) {
        join(spawn(read_briefly, &lock));
        if (holds == 1)
            EXPECT(call(TRY_WR, &lock), EBUSY);
        OK(child && holds == 1 ? ask(ann, UNLOCK, &lock) : call(UNLOCK, &lock));
    }
    exercise(&lock);
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

TEST(child_releases_a_write_hold, EXTREMES | BOTH | NATIVE)
{
    prepare(&lock);
    prepare(&second_lock);
    OK(call(WR, &lock));
    OK(ask(ann, WR, &second_lock));
    pid_t child = fork_child();
    EXPECT(ask(bob, TRY_RD, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    OK(call(UNLOCK, &second_lock));
    exercise(&lock);
    expect_free(&second_lock);
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

/* Whatever the vanished threads were doing, init gives the child a free lock. */
/* The forking thread's old id may go to another thread of the child. */
TEST(child_writes_under_its_own_id, EXTREMES | COLD | NATIVE)
{
    init(&lock);
    OK(visit(WR, &lock));
    pid_t child = fork_child();
    if (child == 0) {
        OK(call(WR, &lock));
        CHECK(lock.__data.__cur_writer == getpid());
        _exit(0);
    }
    expect_clean_exit(child);
}

TEST(child_may_init_a_lock_that_had_waiters, EXTREMES | BOTH | NATIVE)
{
    EACH(held, modes) {
        prepare(&lock);
        OK(ask(ann, held, &lock));
        begin_visit(bob, WR, &lock);
        begin_visit(cy, held == WR ? RD : TIMED_WR, &lock);
        CHECK(blocks(bob) && blocks(cy));
        pid_t child = fork_child();
        if (child == 0) {
            init(&lock);
            exercise(&lock);
            _exit(0);
        }
        expect_clean_exit(child);
        OK(ask(ann, UNLOCK, &lock));
        OK(finish(bob));
        OK(finish(cy));
    }
}

struct arena {
    pthread_rwlock_t lock;
    volatile long left, right; /* equal, except inside a write section */
    atomic_int stage;          /* for two processes to keep in step */
};

static void mix_with_other_process(struct arena *arena)
{
    for (int64_t end = now() + 20 * MS, i = 0; i < 200 || now() < end; i++) {
        enum op op = blocking[i % COUNT(blocking)];

        OK(call(op, &arena->lock));
        CHECK(arena->left == arena->right);
        if (writes(op)) {
            arena->left++;
            arena->right++;
        }
        OK(call(UNLOCK, &arena->lock));
    }
}

static void be_peer(struct arena *arena)
{
    await(&arena->stage, 1);
    EXPECT(call(TRY_WR, &arena->lock), EBUSY);
    EXPECT(call_for(TIMED_WR, &arena->lock, MS), ETIMEDOUT);
    arena->stage = 2;
    OK(call(WR, &arena->lock));
    arena->stage = 3;
    await(&arena->stage, 4);
    nap(5 * MS);
    OK(call(UNLOCK, &arena->lock));
    mix_with_other_process(arena);
}

/* Each side sleeps on the lock and is woken by the other; then both mix calls. */
static void meet_peer(struct arena *arena, pid_t child)
{
    warm_up(&arena->lock);
    OK(call(RD, &arena->lock));
    arena->stage = 1;
    await(&arena->stage, 2);
    nap(5 * MS);
    CHECK(arena->stage == 2);
    OK(call(UNLOCK, &arena->lock));
    await(&arena->stage, 3);
    EXPECT(call(TRY_RD, &arena->lock), EBUSY);
    EXPECT(call_for(CLOCK_RD, &arena->lock, MS), ETIMEDOUT);
    arena->stage = 4;
    OK(visit(RD, &arena->lock));
    mix_with_other_process(arena);
    expect_clean_exit(child);
    expect_free(&arena->lock);
}

TEST(shared_lock_works_across_fork, EXTREMES | COLD)
{
    struct arena *arena = map(sizeof *arena, MAP_SHARED | MAP_ANONYMOUS, -1);

    init_shared(&arena->lock);
    OK(visit(WR, &arena->lock)); /* the child must not keep this identity */
    pid_t child = fork_child();
    if (child == 0) {
        be_peer(arena);
        _exit(0);
    }
    meet_peer(arena, child);
}

enum { PEER_FD = 100 };

ROLE(peer)
{
    struct arena *arena = map(sizeof *arena, MAP_SHARED, PEER_FD);

    CHECK(!abortrw_active);
    if (arena->stage == -2)
        init_shared(&arena->lock);
    arena->stage = 0;
    be_peer(arena);
}

/* Each side takes a turn at initializing the lock. */
TEST(shared_lock_works_with_a_process_on_glibc, EXTREMES | BOTH | NATIVE)
{
    CHECK(dup2(memfd_create("arena", 0), PEER_FD) == PEER_FD);
    OK(ftruncate(PEER_FD, sizeof(struct arena)));
    struct arena *arena = map(sizeof *arena, MAP_SHARED, PEER_FD);

    for (int stage = -1; stage >= -2; stage--) {
        memset(arena, 0, sizeof *arena);
        arena->stage = stage;
        if (stage == -1)
            init_shared(&arena->lock);
        pid_t child = fork_child();
        if (child == 0)
            exec_role_on_glibc("peer");
        await(&arena->stage, 0);
        meet_peer(arena, child);
    }
}

/* It is glibc's, so ABORTRW_POLICY does not reach it. */
TEST(shared_lock_keeps_glibcs_policy, GLIBC_KINDS | COLD)
{
    init_shared(&lock);
    CHECK(holds_readers_back(&lock) == (variant.kind == KIND_NONRECURSIVE));
}
