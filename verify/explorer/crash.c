#include "crash.h"

#include <signal.h>
#include <stddef.h>
#include <sys/time.h>

enum { TICK_MICROSECONDS = 100000, IDLE_TICKS = 10, HANDLER_STACK_SIZE = 256 * 1024 };

static const struct {
    int number;
    const char *what;
} signals[] = {{SIGSEGV, "crash: SIGSEGV"},
               {SIGBUS, "crash: SIGBUS"},
               {SIGILL, "crash: SIGILL"},
               {SIGFPE, "crash: SIGFPE"},
               {SIGTRAP, "crash: SIGTRAP"},
               {SIGABRT, "crash: SIGABRT"},
               {SIGVTALRM, "crash: an endless loop"}};

static void (*reporter)(const char *what);
static volatile sig_atomic_t idle_ticks;

void crash_note_progress(void)
{
    idle_ticks = 0;
}

static void on_signal(int number)
{
    if (number == SIGVTALRM && ++idle_ticks < IDLE_TICKS)
        return;
    crash_note_progress();
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        if (signals[i].number == number)
            reporter(signals[i].what);
}

/* The handler is left by a jump, so it must block nothing. */
void crash_watch(void (*report)(const char *what))
{
    static char stack[HANDLER_STACK_SIZE];
    struct sigaction action = {.sa_handler = on_signal,
                               .sa_flags = SA_ONSTACK | SA_NODEFER | SA_RESTART};
    struct timeval tick = {.tv_usec = TICK_MICROSECONDS};
    reporter = report;
    crash_note_progress();
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i].number, &action, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){tick, tick}, NULL);
}
