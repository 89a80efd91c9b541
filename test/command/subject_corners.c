/* Scenarios in which the library may do very little. */
#include "subject.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#include <unwind.h>

static pthread_rwlock_t interrupted_lock = PTHREAD_RWLOCK_INITIALIZER;
static _Atomic long handler_reads;

static void read_in_handler(int number)
{
    (void)number;
    read_times(&interrupted_lock, 1);
    handler_reads++;
}

/* Prints the number of reads. */
void in_signal_handlers(void)
{
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = read_in_handler}, NULL);
    REQUIRE(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    long reads = 0;
    for (long seen = 0; seen < 3000; seen++) {
        timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 30000}, NULL);
        for (; handler_reads == seen; reads++)
            read_times(&interrupted_lock, 1);
    }
    printf("%ld\n", reads + handler_reads);
}

#define ALLOW(call)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##call, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

static void install_filter(struct sock_filter *rules, size_t size)
{
    struct sock_fprog filter = {(unsigned short)(size / sizeof *rules), rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
        exit(SKIPPED);
}

/* What lock calls may use, and what fork, wait and exit need. */
static void confine(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(futex),
        ALLOW(clock_gettime),
        ALLOW(mmap),
        ALLOW(munmap),
        ALLOW(clone),
        ALLOW(set_robust_list),
        ALLOW(rt_sigprocmask),
        ALLOW(wait4),
        ALLOW(exit_group),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    install_filter(rules, sizeof rules);
}

/* Parent and child each make a lock, read it, and time out on it. */
void confined(void)
{
    confine();
    pid_t child = fork();
    make_lock_below(0); /* the walk comes to another page */
    pthread_rwlock_t lock;
    REQUIRE(pthread_rwlock_init(&lock, NULL) == 0 && pthread_rwlock_rdlock(&lock) == 0);
    REQUIRE(pthread_rwlock_timedwrlock(&lock, &(struct timespec){0}) == ETIMEDOUT);
    if (child)
        reap(child);
}

static void report_system_call(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    fprintf(stderr, "system call %d\n", info->si_syscall);
    _exit(1);
}

/* For the calling thread. Where the clock cannot be read in user space, that is a system call. */
static void trap_system_calls(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(clock_gettime),
        ALLOW(write),
        ALLOW(exit_group),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
    };
    struct sigaction action = {.sa_sigaction = report_system_call, .sa_flags = SA_SIGINFO};
    REQUIRE(sigaction(SIGSYS, &action, NULL) == 0);
    install_filter(rules, sizeof rules);
}

static void (*plugin_call)(void (*function)(void));
static void (*plugin_use_in_large_frame)(void);

static OWN_FRAME void use_in_large_frame(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    volatile char pages[20000];
    pages[0] = 0;
    plugin_use_in_large_frame();
    write_times(&lock, 1);
    REQUIRE(pthread_rwlock_trywrlock(&lock) == 0 && pthread_rwlock_tryrdlock(&lock) == EBUSY);
    REQUIRE(pthread_rwlock_unlock(&lock) == pages[0]);
}

static void *use_locks_then_exit(void *unused)
{
    (void)unused;
    for (volatile int round = 0; round < 2000; round++) {
        if (round == 1)
            trap_system_calls();
        plugin_use_in_large_frame();
        plugin_call(use_in_large_frame);
    }
    _exit(0);
}

/* A thread makes 4,000 reads and 4,000 writes, first timed and then hot, in and through the plugin
 * that is the argument. Only the first call at each place may make a system call. */
void without_system_calls(void)
{
    void *plugin = dlopen(arguments[0], RTLD_NOW);
    REQUIRE(plugin);
    plugin_call = (void (*)(void (*)(void)))dlsym(plugin, "plugin_call");
    plugin_use_in_large_frame = (void (*)(void))dlsym(plugin, "plugin_use_in_large_frame");
    join(spawn(use_locks_then_exit, NULL));
}

static volatile bool malloc_locks, in_malloc;
static volatile int locked_mallocs;

void *__libc_malloc(size_t size);

void *malloc(size_t size)
{
    if (malloc_locks) {
        pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
        REQUIRE(!in_malloc);
        in_malloc = true;
        write_times(&lock, 1);
        locked_mallocs++;
        in_malloc = false;
    }
    return __libc_malloc(size);
}

const void *_Unwind_Find_FDE(const void *address, void *bases[3]);
void __register_frame(const void *descriptions);

static _Unwind_Reason_Code skip_frame(struct _Unwind_Context *frame, void *unused)
{
    (void)frame, (void)unused;
    return _URC_NO_REASON;
}

/* Once code is registered as a JIT compiler does it, libgcc's unwinder calls malloc under its
 * mutex. Prints the number of writes. */
void inside_unwinder(void)
{
    void *bases[3];
    __register_frame(_Unwind_Find_FDE((const char *)inside_unwinder + 1, bases));
    malloc_locks = true;
    void *volatile block = malloc(1);
    _Unwind_Backtrace(skip_frame, NULL);
    malloc_locks = false;
    free(block);
    printf("%d\n", locked_mallocs);
}

/* No descriptor leads into the folder given. */
void no_descriptor(void)
{
    DIR *descriptors = opendir("/proc/self/fd");
    REQUIRE(descriptors);
    for (struct dirent *next; (next = readdir(descriptors));) {
        char target[4096] = "";
        if (readlinkat(dirfd(descriptors), next->d_name, target, sizeof target - 1) > 0)
            REQUIRE(!strstr(target, arguments[0]));
    }
    closedir(descriptors);
}

static pthread_mutex_t robust_mutexes[3];

/* As a signal handler would that has interrupted a call on a robust mutex. */
static void make_lock_while_list_changes(void)
{
    struct robust_list_head *head;
    struct robust_list changing;
    REQUIRE(syscall(SYS_get_robust_list, 0, &head, &(size_t){0}) == 0);
    head->list_op_pending = &changing;
    make_lock();
    REQUIRE(head->list_op_pending == &changing && head->list.next == &head->list);
    head->list_op_pending = NULL;
}

/* The thread's record goes on its list of robust mutexes, between the program's own. */
static void *exit_with_two_mutexes(void *unused)
{
    make_lock_while_list_changes();
    REQUIRE(pthread_mutex_lock(&robust_mutexes[0]) == 0);
    REQUIRE(pthread_mutex_lock(&robust_mutexes[1]) == 0);
    make_lock();
    REQUIRE(pthread_mutex_lock(&robust_mutexes[2]) == 0);
    REQUIRE(pthread_mutex_unlock(&robust_mutexes[1]) == 0);
    return unused;
}

void beside_robust_mutexes(void)
{
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    for (int round = 0; round < 10; round++) {
        pthread_mutexattr_setprotocol(&robust,
                                      round % 2 ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE);
        for (int i = 0; i < 3; i++)
            if (pthread_mutex_init(&robust_mutexes[i], &robust) != 0)
                exit(SKIPPED);
        join(spawn(exit_with_two_mutexes, NULL));
        for (int i = 0; i < 3; i++) {
            REQUIRE(pthread_mutex_trylock(&robust_mutexes[i]) == (i == 1 ? 0 : EOWNERDEAD));
            pthread_mutex_unlock(&robust_mutexes[i]);
        }
    }
}
