/* The machine's threads, and the memory that is reset between runs. */
#undef _FORTIFY_SOURCE /* which would forbid a longjmp to another stack */

#include "machine.h"

#include <assert.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

/* What is unmapped is not used again, and 256 threads may each map a chunk of records at once. */
enum { STACK_SIZE = 64 * 1024, HEAP_SIZE = 64 << 20, PER_PROCESS_SIZE = 64 * 1024 };

enum { SPOILT = 0xdd };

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
static _Alignas(4096) char heap[HEAP_SIZE], saved_heap[HEAP_SIZE];
static size_t heap_used, saved_heap_used;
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
    memset(variables, 0, sizeof variables);
    heap_used = machine.mapped = 0;
    machine.words_checked = machine.empty_sleeps = 0;
    machine.lacks_memory = false;
}

void machine_save(void)
{
    machine_act_as(NULL);
    memcpy(saved_process, __start_per_process, SECTION_SIZE(per_process));
    memcpy(saved_variables, variables, (size_t)machine.thread_count * sizeof *variables);
    memcpy(saved_heap, heap, saved_heap_used = heap_used);
}

void machine_restore(void)
{
    renew_threads();
    memcpy(__start_per_process, saved_process, SECTION_SIZE(per_process));
    memcpy(variables, saved_variables, (size_t)machine.thread_count * sizeof *variables);
    memcpy(heap, saved_heap, heap_used = saved_heap_used);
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

/* The rest of the last page is spoilt, so that a look past the end shows. */
void *platform_map(size_t size)
{
    size_t whole = in_pages(size);
    if (machine.lacks_memory || whole > HEAP_SIZE - heap_used)
        return NULL;
    char *memory = memset(heap + heap_used, SPOILT, whole);
    heap_used += whole;
    machine.mapped += whole;
    if (machine.current)
        machine.current->history = mix(machine.current->history, heap_used);
    return memset(memory, 0, size);
}

void platform_unmap(void *memory, size_t size)
{
    assert(lies_in(memory, heap, heap_used));
    memset(memory, SPOILT, size);
    machine.mapped -= in_pages(size);
}

uint32_t platform_thread_id(void)
{
    return 100 + (uint32_t)machine.current->id;
}

/* Where the variable lies while its thread is not running, which is when others look. */
const uint32_t *platform_thread_address(const uint32_t *variable)
{
    return (const uint32_t *)(variables[machine.current->id].bytes +
                              ((const char *)variable - __start_per_thread));
}

void machine_renew_thread(void)
{
    memset(__start_per_thread, 0, SECTION_SIZE(per_thread));
    variables[machine.current->id] = (struct variables){0};
}
