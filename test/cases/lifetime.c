/* Locks before constructors, after destructors, and while a thread exits. */
#include "../harness/harness.h"

static void use_lock_alone(void)
{
    OK(call(RD, &lock));
    EXPECT(call_for(CLOCK_WR, &lock, 100 * US), ETIMEDOUT);
    OK(call(UNLOCK, &lock));
    OK(call(WR, &lock));
    EXPECT(call(RD, &lock), EDEADLK);
    OK(call(UNLOCK, &lock));
}

static void after_all_destructors(int status, void *unused)
{
    (void)status, (void)unused;
    EXPECT(call(TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    use_lock_alone();
    _exit(0);
}

/* .preinit_array runs ahead of every library's constructors, and an exit handler registered that
 * early runs after every library's destructors. */
static void before_all_constructors(int argc, char **argv, char **environment)
{
    (void)environment;
    if (will_play("outside_main", argc, argv)) {
        use_lock_alone();
        OK(call(WR, &second_lock));
        OK(on_exit(after_all_destructors, NULL));
    } else if (will_play("early_reader", argc, argv)) {
        OK(call(RD, &lock));
    }
}

__attribute__((used, section(".preinit_array"))) static void (*const preinit)(
    int, char **, char **) = before_all_constructors;

ROLE(outside_main)
{
    EXPECT(call(RD, &second_lock), EDEADLK);
    OK(call(UNLOCK, &second_lock));
    expect_free(&second_lock);
    warm_up(&lock);
    OK(call(RD, &lock));
    exit(EXIT_FAILURE); /* the exit handler turns this into success */
}

TEST(locks_work_before_constructors_and_after_destructors, DEFAULT | BOTH | NATIVE)
{
    exec_role("outside_main");
}

/* Either policy will do for the early lock, but the hold from before must count, and the policy
 * must not change. */
ROLE(early_reader)
{
    EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
    begin_visit(bob, WR, &lock);
    CHECK(blocks(bob));
    OK(visit(RD, &lock));
    OK(call(UNLOCK, &lock));
    OK(finish(bob));

    bool fair = holds_readers_back(&lock);
    CHECK(!fair || policy_is_forced());
    exercise(&lock);
    CHECK(holds_readers_back(&lock) == fair);
    CHECK(holds_readers_back(&second_lock) == policy_is_forced());
}

TEST(lock_used_before_constructors_keeps_one_policy, DEFAULT | BOTH | NATIVE)
{
    exec_role("early_reader");
}

static pthread_key_t exit_key;
static atomic_int destructor_rounds;

/* Stays for every round of destructors, and lets go of the lock in the last. */
static void on_thread_exit(void *l)
{
    OK(visit(RD, &second_lock));
    OK(visit(WR, &second_lock));
    OK(visit(RD, l));
    if (++destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        OK(pthread_setspecific(exit_key, l));
    } else {
        EXPECT(call(TRY_WR, l), EBUSY);
        OK(call(UNLOCK, l));
    }
}

static void *leave_unlock_to_destructor(void *l)
{
    OK(pthread_setspecific(exit_key, l));
    return exit_while_reading(l);
}

TEST(locks_work_in_every_round_of_key_destructors, DEFAULT | BOTH)
{
    prepare(&lock);
    OK(pthread_key_create(&exit_key, on_thread_exit));
    for (int i = 0; i < 3; i++) {
        destructor_rounds = 0;
        join(spawn(leave_unlock_to_destructor, &lock));
        CHECK(destructor_rounds == PTHREAD_DESTRUCTOR_ITERATIONS);
        expect_free(&lock);
    }
}

static void *keep_value_across_read(void *key)
{
    OK(pthread_setspecific(*(pthread_key_t *)key, key));
    read_briefly(&lock);
    CHECK(pthread_getspecific(*(pthread_key_t *)key) == key);
    return NULL;
}

/* Some programs delete a key that they never made, through a variable that is still 0. */
TEST(stray_deletion_of_key_0_does_no_harm, DEFAULT | WARM | ANY_ORDER)
{
    pthread_key_t key;
    prepare(&lock);
    pthread_key_delete(0);
    OK(pthread_key_create(&key, NULL));
    join(spawn(keep_value_across_read, &key));
}
