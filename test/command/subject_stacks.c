/* Scenarios on stacks that the program has made itself. */
#include "subject.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

enum { LARGEST_PAGE = 1 << 16, STACK_SIZE = LARGEST_PAGE, SPACE = STACK_SIZE + 2 * LARGEST_PAGE };

static _Thread_local void *scheduler[5];

static void coroutine(void)
{
    make_lock();
    __builtin_longjmp(scheduler, 1);
}

/* Both the return address and the frame pointer that the coroutine finds are `filler`. */
static OWN_FRAME void switch_to(uintptr_t *top, uintptr_t filler)
{
#ifdef __x86_64__
    __asm__ volatile("mov %0, %%rsp; mov %1, %%rbp; jmp *%2"
                     :
                     : "a"(top - 1), "c"(filler), "d"(coroutine)
                     : "memory");
#else
    __asm__ volatile("mov x16, %2; mov sp, %0; mov x30, %1; mov x29, x30; br x16"
                     :
                     : "r"(top), "r"(filler), "r"(coroutine)
                     : "x16", "x30", "memory");
#endif
}

/* The stack lies in `space`, under a page that cannot be read if `guarded`. */
static OWN_FRAME void run_in(char *space, uintptr_t filler, bool guarded)
{
    uintptr_t *stack = (void *)(space + -(uintptr_t)space % LARGEST_PAGE);
    uintptr_t *top = stack + STACK_SIZE / sizeof *stack;
    for (uintptr_t *word = stack; word < top + 1024; word++)
        *word = filler;
    REQUIRE(!guarded || mprotect(top, LARGEST_PAGE, PROT_NONE) == 0);
    if (!__builtin_setjmp(scheduler))
        switch_to(top, filler);
    REQUIRE(!guarded || mprotect(top, LARGEST_PAGE, PROT_READ | PROT_WRITE) == 0);
}

OWN_FRAME void make_lock_below(uintptr_t filler)
{
    char space[SPACE];
    run_in(space, filler, false);
}

static OWN_FRAME uintptr_t return_address(void)
{
    return (uintptr_t)__builtin_return_address(0);
}

/* Real return addresses, of frames that are found through each of the two pointers. */
static OWN_FRAME uintptr_t in_large_frame(void)
{
    volatile uintptr_t words[2000];
    words[0] = return_address();
    return words[0];
}

static OWN_FRAME uintptr_t in_varying_frame(size_t size)
{
    volatile uintptr_t *word = __builtin_alloca(size);
    *word = return_address();
    return *word;
}

static void *try_every_stack(void *unused)
{
    static char static_space[SPACE];
    char own_space[SPACE], *heap_space = malloc(SPACE);
    char *spaces[] = {static_space, own_space, heap_space};
    uintptr_t fillers[] = {
        0,
        1,
        UINTPTR_MAX,
        0xdeaddeaddeaddead,
        0x7000dead0000,
        (uintptr_t)own_space,
        (uintptr_t)static_space,
        (uintptr_t)coroutine,
        (uintptr_t)pthread_rwlock_init + 1,
        return_address(),
        in_large_frame(),
        in_varying_frame(sizeof(uintptr_t) + (unsigned)getpid() % 64),
    };
    heat_if_asked();
    for (size_t space = 0; space < sizeof spaces / sizeof *spaces; space++)
        for (size_t i = 0; i < sizeof fillers / sizeof *fillers; i++) {
            run_in(spaces[space], fillers[i], false);
            run_in(spaces[space], fillers[i], true);
        }
    free(heap_space);
    return unused;
}

/* Prints the number of locks. */
void switched_stacks(void)
{
    pthread_t thread;
    try_every_stack(NULL);
    REQUIRE(pthread_create(&thread, NULL, try_every_stack, NULL) == 0);
    join(thread);
    printf("%ld\n", locks_made);
}

static OWN_FRAME void read_below(size_t size)
{
    static pthread_rwlock_t lock;
    volatile char *space = __builtin_alloca(size);
    *space = 0;
    REQUIRE(pthread_rwlock_rdlock(&lock) == 0 && pthread_rwlock_unlock(&lock) == 0);
    *space = 1;
}

static OWN_FRAME void read_below_large_frames(void)
{
    volatile char in_the_guard[2 * LARGEST_PAGE];
    for (size_t size = 8192; size < 4 * (size_t)LARGEST_PAGE; size += 1024)
        read_below(size + (in_the_guard[0] = 0));
}

static void read_below_small_frames(void)
{
    for (size_t size = 16; size < 4096; size += 16)
        read_below(size);
}

static OWN_FRAME void read_below_guard(void)
{
    static ucontext_t outside, inside;
    char space[5 * LARGEST_PAGE], *stack = space + -(uintptr_t)space % LARGEST_PAGE;
    REQUIRE(getcontext(&inside) == 0);
    inside.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
    inside.uc_link = &outside;
    makecontext(&inside, read_below_small_frames, 0);
    REQUIRE(mprotect(stack + STACK_SIZE, 3 * (size_t)LARGEST_PAGE, PROT_NONE) == 0);
    REQUIRE(swapcontext(&outside, &inside) == 0);
    REQUIRE(mprotect(stack + STACK_SIZE, 3 * (size_t)LARGEST_PAGE, PROT_READ | PROT_WRITE) == 0);
}

/* One call, at the same depths, first in frames that end where a guard page comes later. */
void varying_frames(void)
{
    read_below_large_frames();
    read_below_guard();
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static OWN_FRAME void read_further_down(int frames)
{
    static pthread_rwlock_t lock;
    if (frames)
        read_further_down(frames - 1);
    else
        read_times(&lock, 1);
    __asm__ volatile("");
}

/* Its unwinding table knows nothing of the switch, so the frame seems to lie above `top`. */
static OWN_FRAME void read_on_stack(char *top)
{
    volatile char frame[64];
    frame[0] = 0;
#ifdef __x86_64__
    void (*function)(int) = read_further_down;
    __asm__ volatile("mov %%rsp, %%rbx; mov %0, %%rsp; mov $3, %%edi; call *%1; mov %%rbx, %%rsp"
                     : "+D"(top), "+S"(function)
                     :
                     : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "memory");
#else
    (void)top, (void)read_further_down;
#endif
    frame[1] = frame[0];
}

static void *read_on_two_stacks(void *guard)
{
    _Alignas(16) char own[STACK_SIZE];
    read_on_stack(own + sizeof own);
    read_on_stack(guard);
    return NULL;
}

/* The same calls, on a part of the thread's stack and then under a guard page just below that. */
void second_stack(void)
{
    enum { THREADS_SIZE = 4 * STACK_SIZE };
    char *space = mmap(NULL, STACK_SIZE + LARGEST_PAGE + THREADS_SIZE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(space != MAP_FAILED && mprotect(space + STACK_SIZE, LARGEST_PAGE, PROT_NONE) == 0);
    pthread_t thread;
    pthread_attr_t above;
    pthread_attr_init(&above);
    pthread_attr_setstack(&above, space + STACK_SIZE + LARGEST_PAGE, THREADS_SIZE);
    REQUIRE(pthread_create(&thread, &above, read_on_two_stacks, space + STACK_SIZE) == 0);
    join(thread);
}

enum { PAINT = 0x5a };

static char *stack_bottom;
static size_t most_used;

static void measure_lock(void)
{
    make_lock();
    char *lowest = stack_bottom;
    while (*lowest == PAINT)
        lowest++;
    size_t used = (size_t)((char *)__builtin_frame_address(0) - lowest);
    most_used = used > most_used ? used : most_used;
}

static void measure_in_handler(int number)
{
    (void)number;
    measure_lock();
}

static stack_t painted(char *space)
{
    stack_bottom = memset(space, PAINT, STACK_SIZE);
    return (stack_t){.ss_sp = space, .ss_size = STACK_SIZE};
}

static void measure_on(char *space)
{
    ucontext_t here, there;
    REQUIRE(getcontext(&there) == 0);
    there.uc_stack = painted(space);
    there.uc_link = &here;
    makecontext(&there, measure_lock, 0);
    REQUIRE(swapcontext(&here, &there) == 0);

    stack_t alternate = painted(space);
    struct sigaction action = {.sa_handler = measure_in_handler, .sa_flags = SA_ONSTACK};
    REQUIRE(sigaltstack(&alternate, NULL) == 0 && sigaction(SIGUSR1, &action, NULL) == 0);
    raise(SIGUSR1);
    REQUIRE(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0);
}

/* Makes four locks, and prints the most bytes of stack that one needed. Run it with LD_BIND_NOW. */
void small_stacks(void)
{
    static char static_space[STACK_SIZE];
    char own_space[STACK_SIZE];
    measure_on(static_space);
    measure_on(own_space);
    stack_bottom = NULL;
    printf("%zu\n", most_used);
}
