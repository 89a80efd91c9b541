/* What the lock may assume of clocks and timers. */
#include "../harness/harness.h"

#include <dlfcn.h>
#include <elf.h>
#include <linux/futex.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static union {
    void *address;
    int (*call)(clockid_t, struct timespec *);
} real_clock;

static _Atomic time_t monotonic_shift;
static atomic_bool frozen_for_locks, guarded_by_lock;

__attribute__((constructor)) static void find_real_clock(void)
{
    real_clock.address = dlsym(RTLD_NEXT, "clock_gettime");
}

/* As a library that fakes the time would have it. The kernel's timers know nothing of the shift. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    if (guarded_by_lock) {
        CHECK(!calls_in_progress);
        OK(visit(RD, &second_lock));
    }
    if (frozen_for_locks && calls_in_progress) {
        *time = (struct timespec){1, 0};
        return 0;
    }
    int result = real_clock.address ? real_clock.call(clock, time)
                                    : (int)syscall(SYS_clock_gettime, clock, time);
    if (result == 0 && clock == CLOCK_MONOTONIC)
        time->tv_sec += monotonic_shift;
    return result;
}

TEST(writer_steps_back_under_a_shifted_clock, DEFAULT | BOTH | IF_STEPS_BACK)
{
    monotonic_shift = 86400;
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    OK(ask_to_visit(bob, RD, &lock));
    hand_over_to_ann();
}

TEST(reader_gets_in_under_a_frozen_clock, DEFAULT | BOTH | IF_STEPS_BACK)
{
    frozen_for_locks = true;
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    OK(ask_to_visit(bob, RD, &lock));
    hand_over_to_ann();
}

TEST(programs_own_clock_gettime_may_take_locks, EXTREMES | BOTH)
{
    guarded_by_lock = true;
    prepare(&lock);
    exercise(&lock);
}

/* getppid marks where the count begins. */
ROLE(wait_for_own_read_hold)
{
    prepare(&lock);
    OK(call(RD, &lock));
    getppid();
    _exit(call_for(TIMED_WR, &lock, 100 * MS) != ETIMEDOUT);
}

/* Returns false once the child has exited. */
static bool run_to_system_call(pid_t child, struct __ptrace_syscall_info *call)
{
    int status;

    OK((int)ptrace(PTRACE_SYSCALL, child, 0, 0));
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(WIFSTOPPED(status) ? ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof *call, call) > 0
                             : !status);
    return WIFSTOPPED(status);
}

/* A new program's stack holds argc, two lists that end with 0, and the auxiliary vector. */
static void hide_vdso(pid_t child)
{
    struct __ptrace_syscall_info info;

    if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof info, &info) <= 0)
        skip("the kernel cannot describe system calls");
    uintptr_t at = info.stack_pointer;
    for (int ends = 0; ends < 2; at += sizeof at)
        ends += ptrace(PTRACE_PEEKDATA, child, at, 0) == 0;
    for (long type; (type = ptrace(PTRACE_PEEKDATA, child, at, 0)) != AT_NULL; at += 2 * sizeof at)
        if (type == AT_SYSINFO_EHDR)
            OK((int)ptrace(PTRACE_POKEDATA, child, at, AT_IGNORE));
}

struct call_counts {
    int readings, sleeps, real_time_sleeps;
};

static void count_call(struct call_counts *counts, const struct __ptrace_syscall_info *call)
{
    uint64_t operation = call->entry.args[1], command = operation & FUTEX_CMD_MASK;
    bool sleeps =
        call->entry.nr == SYS_futex && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET);

    counts->readings += call->entry.nr == SYS_clock_gettime;
    counts->sleeps += sleeps;
    counts->real_time_sleeps += sleeps && (operation & FUTEX_CLOCK_REALTIME);
    if (call->entry.nr == SYS_getppid)
        *counts = (struct call_counts){0};
}

/* As a kernel without a fine clock source would have it. */
static void round_down_to_tick(pid_t child, uintptr_t time)
{
    uintptr_t at = time + offsetof(struct timespec, tv_nsec);
    long ns = ptrace(PTRACE_PEEKDATA, child, at, 0);

    OK((int)ptrace(PTRACE_POKEDATA, child, at, ns - ns % (4 * MS)));
}

static struct call_counts trace_a_wait_without_vdso(void)
{
    struct call_counts counts = {0};
    int status;
    pid_t child = fork_child();

    if (child == 0 && ptrace(PTRACE_TRACEME, 0, 0, 0) != 0)
        _exit(0);
    if (child == 0)
        exec_role("wait_for_own_read_hold");
    CHECK(waitpid(child, &status, 0) == child);
    if (!WIFSTOPPED(status))
        skip("processes cannot be traced");
    OK((int)ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD));
    hide_vdso(child);
    for (struct __ptrace_syscall_info call, entry = {0}; run_to_system_call(child, &call);) {
        if (call.op == PTRACE_SYSCALL_INFO_ENTRY) {
            entry = call;
            count_call(&counts, &call);
        } else if (entry.entry.nr == SYS_clock_gettime) {
            round_down_to_tick(child, entry.entry.args[1]);
        }
    }
    return counts;
}

/* Reading it may be a system call, and it may move in ticks. A spin that waited for the next tick
 * would read it hundreds of times. */
TEST(spinning_does_not_go_by_the_kernels_clock, EXTREMES | COLD | NATIVE)
{
    int readings = trace_a_wait_without_vdso().readings;
    CHECK(readings > 0 && readings < 25);
}

/* Only then does the kernel end the sleep when that clock is set past the deadline. */
TEST(waiter_with_a_real_time_deadline_sleeps_on_that_clock, EXTREMES | BOTH | NATIVE)
{
    struct call_counts counts = trace_a_wait_without_vdso();
    CHECK(counts.sleeps > 0 && counts.real_time_sleeps == counts.sleeps);
}

/* Or a real-time thread that retries would never let the holder run. */
TEST(short_timeouts_give_up_the_processor, EXTREMES | BOTH | NATIVE)
{
    OK(prctl(PR_SET_TIMERSLACK, 2 * MS));
    EACH(op, timed) {
        prepare(&lock);
        OK(ask(ann, opposite(op), &lock));
        long before = sleeps_so_far();
        for (int i = 0; i < 20; i++)
            EXPECT(call_for(op, &lock, 2 * US), ETIMEDOUT);
        CHECK(sleeps_so_far() > before);
        OK(ask(ann, UNLOCK, &lock));
    }
}
