/* Scenarios with unusual, wrong and missing unwinding tables. */
#include "subject.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static volatile size_t some_size = 100;
static void *volatile escaped;

static OWN_FRAME void realigned(void)
{
    _Alignas(256) char aligned[256];
    escaped = aligned;
    escaped = __builtin_alloca(some_size);
    make_lock();
    escaped = NULL;
}

static OWN_FRAME void many_pages(void)
{
    char large[100000];
    escaped = large;
    realigned();
    escaped = NULL;
}

/* With a return in its middle, a function's table has to remember and restore its state. */
static OWN_FRAME void two_exits(void)
{
    escaped = __builtin_alloca(some_size);
    if (__builtin_expect(!some_size, 1))
        return;
    many_pages();
    escaped = NULL;
}

static void *enter_unusual_frames(void *unused)
{
    two_exits();
    escaped = NULL;
    return unused;
}

/* Once in the first thread, and once in another. */
void unusual_frames(void)
{
    enter_unusual_frames(NULL);
    join(spawn(enter_unusual_frames, NULL));
}

#ifdef __x86_64__
#define FP "6"
#define SP "7"
#define RA "16"
#define CALL_ARGUMENT "push %rbp; mov $0x1000, %ebp; call *%rdi; pop %rbp; ret"
#else
#define FP "29"
#define SP "31"
#define RA "30"
#define CALL_ARGUMENT                                                                              \
    "stp x29, x30, [sp, -16]!; mov x29, 0x1000; blr x0; ldp x29, x30, [sp], 16; ret"
#endif

/* A function that calls its argument, with a frame pointer that leads nowhere. */
#define CALLER(name, before, after)                                                                \
    void name(void (*function)(void));                                                             \
    __asm__(".pushsection .text; .balign 4; .globl " #name "; .hidden " #name "; .type " #name     \
            ", %function; " #name ": " before "; " CALL_ARGUMENT "; " after "; .globl " #name      \
            "_end; .hidden " #name "_end; " #name "_end: .size " #name ", . - " #name              \
            "; .popsection")

#define LIAR(name, table)                                                                          \
    CALLER(name, ".cfi_startproc; .cfi_offset " RA ", -8; " table, ".cfi_endproc")

CALLER(no_table, "", "");
LIAR(frame_beyond_stack, ".cfi_def_cfa " SP ", 0x7ffffff0");
LIAR(frame_of_no_size, ".cfi_def_cfa " SP ", 0");
LIAR(frame_misaligned, ".cfi_def_cfa " SP ", 19");
LIAR(frame_by_bad_pointer, ".cfi_def_cfa " FP ", 16");
LIAR(frame_by_other_register, ".cfi_def_cfa 3, 16");
LIAR(return_below_stack, ".cfi_def_cfa " SP ", 16; .cfi_offset " RA ", -0x7ffffff0");
LIAR(return_to_itself, ".cfi_def_cfa " SP ", 16; .cfi_same_value " RA);
LIAR(expression_reads_null, ".cfi_escape 0x0f, 2, 0x30, 0x06");
LIAR(nothing_to_restore, ".cfi_escape 0x0b");
LIAR(too_much_to_remember, ".rept 3; .cfi_escape 0x0a; .endr");

/* Prints the number of locks. Each second call finds what the first has learned.
 *
 * A stack that cannot be followed is read only within the lock call's page. So the calls begin at
 * the top of a page, or one run in a hundred would have its boundary between two of them. */
void wrong_tables(void)
{
    void (*const callers[])(void (*)(void)) = {
        no_table,           frame_beyond_stack,   frame_of_no_size,
        frame_misaligned,   frame_by_bad_pointer, frame_by_other_register,
        return_below_stack, return_to_itself,     expression_reads_null,
        nothing_to_restore, too_much_to_remember,
    };
    escaped = __builtin_alloca((uintptr_t)__builtin_frame_address(0) % 4096 + 512);
    for (size_t i = 0; i < 2 * (sizeof callers / sizeof *callers); i++)
        callers[i / 2](make_lock);
    escaped = NULL;
    printf("%ld\n", locks_made);
}

extern const char no_table_end[];

/* Code outside every module calls make_lock. */
void generated_code(void)
{
    size_t size = (uintptr_t)no_table_end - (uintptr_t)no_table;
    char *code = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(code != MAP_FAILED);
    memcpy(code, (const void *)no_table, size);
    __builtin___clear_cache(code, code + size);
    if (mprotect(code, size, PROT_EXEC) != 0)
        exit(SKIPPED);
    ((void (*)(void (*)(void)))code)(make_lock);
}
