#include "system.h"

#include "check.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

int64_t to_ns(struct timespec t)
{
    return t.tv_sec * SECOND + t.tv_nsec;
}

struct timespec from_ns(int64_t ns)
{
    return (struct timespec){.tv_sec = ns / SECOND, .tv_nsec = ns % SECOND};
}

int64_t now_on(clockid_t clock)
{
    struct timespec t;
    OK(clock_gettime(clock, &t));
    return to_ns(t);
}

int64_t now(void)
{
    return now_on(CLOCK_MONOTONIC);
}

void nap(int64_t ns)
{
    struct timespec left = from_ns(ns);
    while (nanosleep(&left, &left) != 0)
        continue;
}

void take(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

void await(atomic_int *value, int at_least)
{
    for (int spins = 0; *value < at_least; spins++)
        if (spins > 2000)
            nap(20 * US);
}

pthread_t spawn(void *(*body)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;

    OK(pthread_attr_init(&attr));
    OK(pthread_attr_setstacksize(&attr, (size_t)256 * 1024));
    OK(pthread_create(&thread, &attr, body, arg));
    OK(pthread_attr_destroy(&attr));
    return thread;
}

void *join(pthread_t thread)
{
    void *value;
    OK(pthread_join(thread, &value));
    return value;
}

void on_signal(int number, void (*handler)(int))
{
    OK(sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL));
}

void *map(size_t size, int flags, int fd)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, fd, 0);
    CHECK(memory != MAP_FAILED);
    return memory;
}

void *map_private(size_t size)
{
    return map(size, MAP_ANONYMOUS | MAP_PRIVATE, -1);
}

bool read_text(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY);

    if (fd < 0)
        return false;
    ssize_t length = read(fd, text, size - 1);
    text[length > 0 ? length : 0] = '\0';
    close(fd);
    return true;
}

long proc_number(const char *path, const char *label)
{
    char text[4096];
    const char *found = read_text(path, text, sizeof text) ? strstr(text, label) : NULL;

    if (!found)
        skip("/proc does not tell enough");
    return strtol(found + strlen(label), NULL, 10);
}

void keep_to_one_core(pthread_t thread)
{
    static cpu_set_t one;

    if (!CPU_COUNT(&one))
        CPU_SET(sched_getcpu(), &one);
    if (pthread_setaffinity_np(thread, sizeof one, &one) != 0)
        skip("threads cannot be pinned");
}

/* A real-time thread that spins keeps every ordinary thread off its core. The kernel sends SIGXCPU
 * once it has run for a second without sleeping, and SIGKILL after two. A lower limit stays. */
static void limit_real_time(void)
{
    const rlim_t second = SECOND / US;
    struct rlimit limit;

    OK(getrlimit(RLIMIT_RTTIME, &limit));
    limit.rlim_cur = limit.rlim_cur < second ? limit.rlim_cur : second;
    limit.rlim_max = limit.rlim_max < 2 * second ? limit.rlim_max : 2 * second;
    OK(setrlimit(RLIMIT_RTTIME, &limit));
}

void set_priority(pthread_t thread, int priority)
{
    limit_real_time();
    if (pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){priority}) != 0)
        skip("no real-time priority");
}

long sleeps_so_far(void)
{
    struct rusage usage;

    OK(getrusage(RUSAGE_THREAD, &usage));
    return usage.ru_nvcsw;
}

void expect_clean_exit(pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

/* SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". */
int random_below(uint64_t *state, int bound)
{
    uint64_t mixed = *state += UINT64_C(0x9e3779b97f4a7c15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    return (int)((mixed ^ mixed >> 31) % (uint64_t)bound);
}

static volatile sig_atomic_t steps_left, steps_counted;

#ifdef __x86_64__
static void (*volatile step_hook)(void);

static void on_step(int number, siginfo_t *info, void *context)
{
    enum { TRAP_FLAG = 0x100 };
    greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
    int saved = errno;

    (void)number, (void)info;
    *flags &= ~TRAP_FLAG;
    if (step_hook && steps_left-- > 0) {
        step_hook();
        *flags |= TRAP_FLAG;
    }
    errno = saved;
}

void single_step(void (*hook)(void))
{
    step_hook = hook;
    if (hook) {
        struct sigaction action = {.sa_sigaction = on_step, .sa_flags = SA_SIGINFO};

        steps_left = 600;
        OK(sigaction(SIGTRAP, &action, NULL));
        raise(SIGTRAP);
    }
}
#else
void single_step(void (*hook)(void))
{
    if (hook)
        skip("only x86-64 can single-step itself");
}
#endif

static void count_step(void)
{
    steps_left++;
    steps_counted++;
}

long count_instructions(void (*function)(void))
{
    steps_counted = 0;
    single_step(count_step);
    function();
    single_step(NULL);
    return steps_counted;
}
