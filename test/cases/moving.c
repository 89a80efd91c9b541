/* Locks in unusual places: moved, misaligned, behind a tagged pointer, or shared without saying so.
 */
#include "../harness/harness.h"

#include <dlfcn.h>

static void expect_sound_at(pthread_rwlock_t *place)
{
    EACH(op, reading) {
        memcpy(place, &lock, sizeof lock);
        OK(call(op, place));
        EXPECT(ask(bob, TRY_WR, place), EBUSY);
        OK(call(UNLOCK, place));
        expect_free(place);
    }
    memcpy(place, &lock, sizeof lock);
    expect_free(place);

    /* There and back again, as in a sort. */
    memcpy(place, &lock, sizeof lock);
    OK(visit(RD, place));
    memcpy(&lock, place, sizeof lock);
    expect_free(&lock);
}

static volatile sig_atomic_t steps_before_bob;

static void have_bob_unlock_midway(void)
{
    if (--steps_before_bob == 0) {
        single_step(NULL);
        OK(ask(bob, UNLOCK, &lock));
    }
}

/* The caller releases Ann's hold while Bob releases his own, so neither may know that it was last.
 */
TEST(idle_lock_may_be_moved_however_its_holds_changed_hands, EXTREMES | WARM | NATIVE)
{
    expect_free(&lock);
    for (int step = 1; steps_before_bob <= 0 && step < 600; step += 1 + step / 16) {
        prepare(&lock);
        OK(ask(ann, RD, &lock));
        OK(ask(bob, RD, &lock));
        steps_before_bob = step;
        single_step(have_bob_unlock_midway);
        pthread_rwlock_unlock(&lock);
        single_step(NULL);
        if (steps_before_bob > 0)
            OK(ask(bob, UNLOCK, &lock));
        expect_sound_at(&second_lock);
    }
}

TEST(idle_lock_may_be_moved_after_a_timeout_and_a_handover, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(visit(WR, &lock)); /* or the next counted read would end a lap, and tidy up */
    OK(ask(ann, RD, &lock));
    EXPECT(call_for(CLOCK_WR, &lock, MS), ETIMEDOUT);
    OK(call(UNLOCK, &lock));
    expect_sound_at(&second_lock);
}

TEST(held_lock_may_be_overwritten_with_a_copy_of_an_unused_one, EXTREMES | WARM)
{
    init(&second_lock);
    for (int i = 0; i < 2; i++) {
        memcpy(&lock, &second_lock, sizeof lock);
        warm_up(&lock);
        OK(call(i ? TRY_WR : RD, &lock));
    }
}

static _Alignas(64) char storage[192];

#ifdef __x86_64__
enum { ALIGNMENT_NEEDED = 1 };
#else
enum { ALIGNMENT_NEEDED = 4 };
#endif

static void expect_to_work(pthread_rwlock_t *l)
{
    exercise(l);
    warm_up(l);
    OK(call(RD, l));
    EXPECT(ask(bob, TRY_WR, l), EBUSY);
    OK(call(UNLOCK, l));
    OK(call(WR, l));
    begin_visit(ann, WR, l);
    begin_visit(cy, WR, l);
    CHECK(blocks(ann) && blocks(cy));
    OK(call(UNLOCK, l));
    OK(finish(ann));
    OK(finish(cy));
}

TEST(misaligned_lock_excludes_and_wakes, EXTREMES | BOTH)
{
    for (int offset = ALIGNMENT_NEEDED; offset < 8; offset += ALIGNMENT_NEEDED) {
        pthread_rwlock_t *l = (pthread_rwlock_t *)(storage + offset);
        init(l);
        expect_to_work(l);
    }
}

/* glibc's words have four bytes, so none of them crosses. */
TEST(lock_whose_words_would_cross_a_cache_line_is_left_to_glibc, EXTREMES | COLD)
{
    pthread_rwlock_t *l = (pthread_rwlock_t *)(storage + 60);
    init(l);
    EXPECT(call(TOKEN_WR, l), ENOTSUP);
    expect_to_work(l);
}

TEST(pointers_with_different_tags_name_one_lock, EXTREMES | BOTH)
{
#ifndef __aarch64__
    skip("only aarch64 ignores a pointer's top byte");
#endif
    pthread_rwlock_t *tagged = (pthread_rwlock_t *)((char *)&lock + (UINT64_C(0x5a) << 56));
    for (int turn = 0; turn < 2; turn++) {
        pthread_rwlock_t *one = turn ? tagged : &lock, *other = turn ? &lock : tagged;
        prepare(&lock);
        OK(call(RD, one));
        EXPECT(ask(bob, TRY_WR, other), EBUSY);
        for (struct actor *a = ann; a <= bob; a++) {
            begin_visit(a, WR, other);
            CHECK(blocks(a));
        }
        OK(visit(TRY_RD, other));
        OK(call(UNLOCK, one));
        OK(finish(ann));
        OK(finish(bob));
    }
}

static int on_glibc(const char *name, const struct timespec *deadline)
{
    void *libc = dlopen(__GLIBC_PREREQ(2, 34) ? "libc.so.6" : "libpthread.so.0", RTLD_LAZY);
    union {
        void *address;
        int (*call)(pthread_rwlock_t *, const struct timespec *);
    } function = {dlsym(libc, name)};

    CHECK(function.address);
    return function.call(&lock, deadline);
}

static int job_time_out_on_glibc(struct actor *a)
{
    struct timespec deadline = deadline_in(TIMED_WR, MS);

    return on_glibc(writes(a->op) ? "pthread_rwlock_timedwrlock" : "pthread_rwlock_timedrdlock",
                    &deadline);
}

/* As in a mapped file, from a run without the library. */
TEST(lock_that_glibc_left_idle_is_free, EXTREMES | BOTH)
{
    EACH(held, modes) {
        EACH(waiting, modes) {
            memset(&lock, 0, sizeof lock);
            lock.__data.__flags = variant.kind;
            OK(on_glibc(held == WR ? "pthread_rwlock_wrlock" : "pthread_rwlock_rdlock", NULL));
            ann->op = waiting;
            begin_job(ann, job_time_out_on_glibc, &lock);
            if (finish(ann) == 0)
                OK(on_glibc("pthread_rwlock_unlock", NULL));
            OK(on_glibc("pthread_rwlock_unlock", NULL));
            expect_sound_at(&second_lock);
            exercise(&lock);
        }
    }
}

#define WITHOUT_SLOTS (EXTREMES | WARM | NATIVE)

TEST(read_held_lock_may_be_moved_without_slots, WITHOUT_SLOTS)
{
    rerun_with("ABORTRW_SLOTS", "off");
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, RD, &lock));
    memcpy(&second_lock, &lock, sizeof lock);
    memset(&lock, 0xee, sizeof lock);
    OK(call(UNLOCK, &second_lock));
    EXPECT(ask(bob, TRY_WR, &second_lock), EBUSY);
    OK(ask(ann, UNLOCK, &second_lock));
    expect_free(&second_lock);
}

TEST(tries_exclude_across_processes_without_slots, WITHOUT_SLOTS)
{
    rerun_with("ABORTRW_SLOTS", "off");
    pthread_rwlock_t *l = map(sizeof *l + sizeof(atomic_int), MAP_SHARED | MAP_ANONYMOUS, -1);
    atomic_int *stage = (atomic_int *)(l + 1);
    prepare(l);
    pid_t child = fork_child();
    if (child == 0) {
        OK(call(TRY_RD, l));
        *stage = 1;
        await(stage, 2);
        _exit(call(UNLOCK, l));
    }
    await(stage, 1);
    EXPECT(call(TRY_WR, l), EBUSY);
    *stage = 2;
    expect_clean_exit(child);
    expect_free(l);
}
