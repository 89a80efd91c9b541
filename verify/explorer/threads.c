/* The machine's threads, and the memory that is reset between runs. */
#undef _FORTIFY_SOURCE /* which would forbid a longjmp to another stack */

#include "machine.h"

#include <assert.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_SIZE = 64 * 1024, PER_PROCESS_SIZE = 512 * 1024, PER_THREAD_SIZE = 512 };

struct machine machine;

__attribute__((used)) static PER_THREAD char so_that_the_section_exists;

extern char __start_per_process[], __stop_per_process[], __start_per_thread[], __stop_per_thread[];
#define SECTION_SIZE(name) ((size_t)((uintptr_t)__stop_##name - (uintptr_t)__start_##name))

/* swapcontext makes a system call each time, so it only starts a coroutine. */
static struct coroutine {
    bool exists, begun;
    jmp_buf beginning, resumption;
} coroutines[MAX_THREADS], program = {.begun = true}, *running = &program;

struct variables {
    _Alignas(8) char bytes[PER_THREAD_SIZE];
};

static struct variables variables[MAX_THREADS], saved_variables[MAX_THREADS];
static char at_load[PER_PROCESS_SIZE], saved_process[PER_PROCESS_SIZE];
static void (*thread_body)(void);

__attribute__((constructor)) static void remember_load(void)
{
    assert(SECTION_SIZE(per_process) <= PER_PROCESS_SIZE);
    assert(SECTION_SIZE(per_thread) <= PER_THREAD_SIZE);
    memcpy(at_load, __start_per_process, SECTION_SIZE(per_process));
}

void machine_act_as(struct thread *thread)
{
    if (machine.current)
        memcpy(&variables[machine.current->id], __start_per_thread, SECTION_SIZE(per_thread));
    machine.current = thread;
    if (thread)
        memcpy(__start_per_thread, &variables[thread->id], SECTION_SIZE(per_thread));
}

static void renew_threads(void)
{
    for (int id = 0; id < machine.thread_count; id++) {
        struct thread *thread = &machine.threads[id];
        *thread = (struct thread){.id = id};
        thread->now = SECOND + 2 * MICROSECOND * id; /* so that arrivals can be told apart */
    }
    machine.current = NULL;
    machine.memory_hash = 0;
}

void machine_reset(int thread_count)
{
    machine.driver = NULL;
    machine.model = NULL;
    machine.thread_count = thread_count;
    renew_threads();
    memcpy(__start_per_process, at_load, SECTION_SIZE(per_process));
    memset(variables, 0, (size_t)thread_count * sizeof *variables);
    machine.empty_sleeps = 0;
}

void machine_save(void)
{
    machine_act_as(NULL);
    memcpy(saved_process, __start_per_process, SECTION_SIZE(per_process));
    memcpy(saved_variables, variables, (size_t)machine.thread_count * sizeof *variables);
}

void machine_restore(void)
{
    renew_threads();
    memcpy(__start_per_process, saved_process, SECTION_SIZE(per_process));
    memcpy(variables, saved_variables, (size_t)machine.thread_count * sizeof *variables);
}

static struct coroutine *being_made;

/* Its frame stays for good, so that every run can begin by a jump into it. */
static void coroutine_main(void)
{
    if (!_setjmp(being_made->beginning))
        _longjmp(program.resumption, 1);
    thread_body();
    machine.current->status = FINISHED;
    machine.driver->schedule();
    abort();
}

/* Below it lies as much again that cannot be touched, so that an overflow is a crash. */
static stack_t new_stack(void)
{
    char *guard = mmap(NULL, (size_t)2 * STACK_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (guard == MAP_FAILED || mprotect(guard + STACK_SIZE, STACK_SIZE, PROT_READ | PROT_WRITE))
        abort();
    return (stack_t){.ss_sp = guard + STACK_SIZE, .ss_size = STACK_SIZE};
}

static void make_coroutine(struct coroutine *coroutine)
{
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = new_stack();
    makecontext(&context, coroutine_main, 0);
    being_made = coroutine;
    coroutine->exists = true;
    if (!_setjmp(program.resumption))
        setcontext(&context);
}

void machine_start(void (*body)(void))
{
    thread_body = body;
    for (int id = 0; id < machine.thread_count; id++) {
        if (!coroutines[id].exists)
            make_coroutine(&coroutines[id]);
        coroutines[id].begun = false;
    }
}

static _Noreturn void jump_to(struct coroutine *coroutine)
{
    bool begun = coroutine->begun;
    coroutine->begun = true;
    running = coroutine;
    _longjmp(begun ? coroutine->resumption : coroutine->beginning, 1);
}

void machine_run(struct thread *thread)
{
    struct coroutine *volatile next = thread ? &coroutines[thread->id] : &program;
    if (next == running)
        return;
    machine_act_as(thread);
    if (!_setjmp(running->resumption))
        jump_to(next);
}

bool machine_is_in_thread(void)
{
    return running != &program;
}

uint32_t platform_thread_id(void)
{
    return 100 + (uint32_t)machine.current->id;
}

void machine_renew_thread(void)
{
    memset(__start_per_thread, 0, SECTION_SIZE(per_thread));
}
