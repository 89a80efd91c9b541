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

static pthread_rwlock_t *early_lock;
static pthread_t early_thread;
static atomic_int early_stage;

static void stall_until_main(int number)
{
    (void)number;
    early_stage = 1;
    await(&early_stage, 2);
}

/* The thread's call stalls where it first looks at the lock. */
static void start_call_that_spans_constructors(void)
{
    early_lock = map_private(sizeof *early_lock);
    OK(mprotect(early_lock, sizeof *early_lock, PROT_NONE));
    on_signal(SIGSEGV, stall_until_main);
    early_thread = spawn(exit_while_reading, early_lock);
    await(&early_stage, 1);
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
    } else if (will_play("spanning_call", argc, argv)) {
        start_call_that_spans_constructors();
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

ROLE(spanning_call)
{
    OK(mprotect(early_lock, sizeof *early_lock, PROT_READ | PROT_WRITE));
    early_stage = 2;
    join(early_thread);
    EXPECT(call(TRY_WR, early_lock), EBUSY);
    OK(call(UNLOCK, early_lock));
    expect_free(early_lock);
}

TEST(call_may_begin_before_constructors_and_end_after_them, DEFAULT | COLD | NATIVE)
{
    exec_role("spanning_call");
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

static sem_t is_holding, may_go_on;

static int job_hold_two(struct actor *a)
{
    (void)a;
    await(&stop, true);
    OK(call(RD, &second_lock));
    return call(RD, &second_lock);
}

static void *hold_two_and_nest(void *actor)
{
    ((struct actor *)actor)->tid = gettid();
    OK(call(RD, &lock));
    OK(call(RD, &second_lock));
    sem_post(&is_holding);
    take(&may_go_on);
    OK(visit(TRY_RD, &lock));
    OK(call(UNLOCK, &lock));
    return NULL;
}

/* Its holds are noted in a record, which must not go to Bob when he needs one meanwhile. */
TEST(thread_whose_storage_cannot_be_read_is_not_taken_for_dead, NONRECURSIVE | COLD | NATIVE)
{
    enum { STACK = 1 << 20 };
    struct actor sleeper = {.entered = true};
    char *stack = map_private(STACK);
    pthread_attr_t attributes;

    prepare(&lock);
    prepare(&second_lock);
    OK(pthread_attr_init(&attributes));
    OK(pthread_attr_setstack(&attributes, stack, STACK));
    OK(pthread_create(&sleeper.thread, &attributes, hold_two_and_nest, &sleeper));
    take(&is_holding);
    CHECK(falls_asleep(&sleeper));
    begin_job(bob, job_hold_two, NULL);
    begin_visit(ann, WR, &lock);
    CHECK(blocks(ann));

    OK(mprotect(stack, STACK, PROT_NONE));
    stop = true;
    finish(bob);
    OK(mprotect(stack, STACK, PROT_READ | PROT_WRITE));
    sem_post(&may_go_on);
    join(sleeper.thread);
    OK(finish(ann));
}
