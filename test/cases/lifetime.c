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

/* A pool gives each thread a new stack at one address, and unmaps it after the thread's exit. */
TEST(holds_outlive_the_storage_of_their_threads, EXTREMES | BOTH | NATIVE)
{
    enum { STACK = 1 << 20, THREADS = 20 };
    char *stack = map_private(STACK);
    pthread_attr_t attributes;
    pthread_t thread;

    prepare(&lock);
    OK(pthread_attr_init(&attributes));
    OK(pthread_attr_setstack(&attributes, stack, STACK));
    for (int i = 0; i < THREADS; i++) {
        CHECK(mmap(stack, STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
                   -1, 0) == stack);
        OK(pthread_create(&thread, &attributes, exit_while_reading, &lock));
        join(thread);
    }
    OK(munmap(stack, STACK));
    for (int i = 0; i < THREADS; i++) {
        EXPECT(call(TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
    }
    expect_free(&lock);
}
