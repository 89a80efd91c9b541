/* Processes that have no memory left, few system calls, or real-time priorities. */
#include "../harness/harness.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

static int job_nothing(struct actor *a)
{
    (void)a;
    return 0;
}

/* The threads exist from here on, but have made no lock call. */
static void start_all_actors(void)
{
    for (int i = 0; i < ACTORS; i++) {
        begin_job(&actors[i], job_nothing, NULL);
        finish(&actors[i]);
    }
}

static void set_address_space(rlim_t bytes)
{
    struct rlimit limit;

    OK(getrlimit(RLIMIT_AS, &limit));
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    OK(setrlimit(RLIMIT_AS, &limit));
}

static void make_mmap_fail(void)
{
    start_all_actors();
    set_address_space(0);
    if (mmap(NULL, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        skip("RLIMIT_AS has no effect");
}

static pthread_rwlock_t ballast[5000];

static void call_on_ballast(enum op op)
{
    errno = ERRNO_MARK;
    for (int i = 0; i < COUNT(ballast); i++)
        OK(call(op, &ballast[i]));
    CHECK(errno == ERRNO_MARK);
}

static void serve_every_actor(enum op held)
{
    OK(call(held, &lock));
    for (int i = 0; i < ACTORS; i++) {
        begin_visit(&actors[i], i % 4 == 3 ? RD : WR, &lock);
        falls_asleep(&actors[i]);
    }
    CHECK(blocks(ann));
    OK(call(UNLOCK, &lock));
    for (int i = 0; i < ACTORS; i++)
        OK(finish(&actors[i]));
}

TEST(calls_work_when_mmap_fails, EXTREMES | BOTH)
{
    prepare(&lock);
    make_mmap_fail();
    call_on_ballast(RD); /* uses up whatever memory the library has at hand */
    exercise(&lock);
    EACH(held, modes)
        serve_every_actor(held);
    for (int i = 0; i < COUNT(ballast); i += 100)
        EXPECT(ask(bob, TRY_WR, &ballast[i]), EBUSY);
    call_on_ballast(UNLOCK);
    call_on_ballast(TRY_WR);
    expect_free(&lock);
}

/* The holds straddle a writer's timeout, so under the fair policy they are on different sides. */
TEST(holds_taken_without_memory_count_once_it_is_back, EXTREMES | BOTH)
{
    prepare(&lock);
    make_mmap_fail();
    call_on_ballast(RD);
    OK(call(RD, &lock));
    begin_for(bob, CLOCK_WR, &lock, 5 * MS);
    EXPECT(finish(bob), ETIMEDOUT);
    OK(call(RD, &lock));
    set_address_space(RLIM_INFINITY);
    OK(call(RD, &lock));
    begin_visit(bob, WR, &lock);
    for (int holds = 3; holds > 0; holds--) {
        CHECK(blocks(bob));
        OK(call(UNLOCK, &lock));
    }
    OK(finish(bob));
    expect_free(&lock);
}

static void report_system_call(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    fail(HERE, "forbidden system call %d", info->si_syscall);
}

#define ALLOW(name)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* The last three are for the test's own report. */
static void confine_all_threads(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(futex),
        ALLOW(clock_gettime),
        ALLOW(clock_nanosleep),
        ALLOW(nanosleep),
        ALLOW(restart_syscall),
        ALLOW(mmap),
        ALLOW(munmap),
        ALLOW(write),
        ALLOW(exit_group),
        ALLOW(rt_sigreturn),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
    };
    struct sock_fprog program = {COUNT(rules), rules};
    struct sigaction action = {.sa_sigaction = report_system_call, .sa_flags = SA_SIGINFO};

    OK(sigaction(SIGSYS, &action, NULL));
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) != 0)
        skip("no seccomp filter can be installed");
}

static abortrw_token_t token;

/* Mostly reads, so that the lock warms up, with holds long enough for waiters to queue. */
static int job_contend(struct actor *a)
{
    for (int i = 0; i < 10000; i++) {
        enum op op = i % 1000 < 2 ? acquiring[(i / 1000 + i % 2 * 5) % COUNT(acquiring)] : RD;
        struct timespec deadline = deadline_in(op, 2 * MS);
        int code = call_with(op, a->lock, &token, &deadline);

        CHECK(code == 0 || (op != RD && op != WR));
        if (code == 0 && i % 1000 < 3)
            nap(500 * US);
        if (code == 0)
            OK(call(UNLOCK, a->lock));
    }
    return 0;
}

TEST(locks_need_only_futex_clocks_sleeps_and_mmap, EXTREMES | COLD | NATIVE)
{
    start_all_actors();
    confine_all_threads();
    init(&lock);
    call_on_ballast(RD);
    call_on_ballast(UNLOCK);
    for (int i = 0; i < ACTORS; i++)
        begin_job(&actors[i], job_contend, &lock);
    finish(ann);
    abortrw_abort(&token);
    for (int i = 1; i < ACTORS; i++)
        finish(&actors[i]);
    expect_free(&lock);
}

static void *use_lock_for_ever(void *l)
{
    for (unsigned n = 0;; n++)
        OK(visit(modes[n % (variant.warm ? 1000 : 2) == 0], l));
    return NULL;
}

/* It keeps preempting an ordinary thread in mid-call, which a spin would never let finish. */
TEST(real_time_thread_sleeps_rather_than_spins, EXTREMES | BOTH | NATIVE)
{
    prepare(&lock);
    keep_to_one_core(pthread_self());
    spawn(use_lock_for_ever, &lock);
    set_priority(pthread_self(), 1);
    for (int64_t end = now() + 100 * MS, i = 0; i < 20 || now() < end; i++) {
        nap(100 * US);
        int64_t before = now_on(CLOCK_THREAD_CPUTIME_ID);
        OK(visit(modes[i % 2], &lock));
        CHECK(now_on(CLOCK_THREAD_CPUTIME_ID) - before < 100 * MS);
    }
}
