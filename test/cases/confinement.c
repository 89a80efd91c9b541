/* Processes that have few system calls, or real-time priorities. */
#include "../harness/harness.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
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

static pthread_rwlock_t ballast[5000];

static void call_on_ballast(enum op op)
{
    errno = ERRNO_MARK;
    for (int i = 0; i < COUNT(ballast); i++)
        OK(call(op, &ballast[i]));
    CHECK(errno == ERRNO_MARK);
}

static void report_system_call(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    fail(HERE, "forbidden system call %d", info->si_syscall);
}

#define ALLOW(name)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* The last five are for the test's own naps and report. */
static void confine_all_threads(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(futex),
        ALLOW(clock_gettime),
        ALLOW(restart_syscall),
        ALLOW(clock_nanosleep),
        ALLOW(nanosleep),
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

/* Above all, no call maps memory: it might land where a pool is about to map a thread's stack. */
TEST(locks_need_only_futex_and_clocks, EXTREMES | COLD | NATIVE)
{
    start_all_actors();
    confine_all_threads();
    init(&lock);
    for (int i = 0; i < COUNT(ballast); i++)
        init(&ballast[i]);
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
