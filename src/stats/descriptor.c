#include "descriptor.h"

#include "base/platform.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

extern void *__libc_stack_end;

enum { SMALLEST_DESCRIPTOR = 1728 };

#ifdef __x86_64__
enum { HAS_COMPANY_AT = 24 }; /* header.multiple_threads, up to glibc 2.31 at least */
#else
enum { HAS_COMPANY_AT = 0 };
#endif

/* In the first thread, this reaches from 0 to __libc_stack_end. */
struct stack_block {
    uintptr_t start, size;
};

/* Descriptor and static TLS lie alike in every thread, so a field is known by its distance from
 * this variable. A distance of 0 means that it was not found. */
static PER_THREAD char landmark;
static uintptr_t stack_block_distance, robust_list_distance, has_company_distance;

static const volatile char *single_threaded; /* from glibc 2.32 on */
static uintptr_t first_stack_room;

static uintptr_t distance_to(const void *field)
{
    return field ? (uintptr_t)field - (uintptr_t)&landmark : 0;
}

static void *field_at(uintptr_t distance)
{
    uintptr_t address = (uintptr_t)&landmark + distance;
    __asm__("" : "+r"(address)); /* the compiler must not take it for a part of `landmark` */
    return distance ? (void *)address : NULL; /* NOLINT(performance-no-int-to-ptr) */
}

static const void *find_stack_block(const uintptr_t *words)
{
    for (size_t i = 1; i < SMALLEST_DESCRIPTOR / sizeof *words; i++)
        if (words[i] == (uintptr_t)__libc_stack_end && words[i - 1] == 0)
            return &words[i - 1];
    return NULL;
}

static const void *find_robust_list(void)
{
    void *head;
    size_t size;
    return syscall(SYS_get_robust_list, 0, &head, &size) == 0 ? head : NULL;
}

/* The kernel places no mapping within the stack's limit of its top, nor within 128 MB. Arguments
 * and environment may take a quarter. */
static uintptr_t find_first_stack_room(void)
{
    enum { LEAST_GAP = 128 << 20 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit) != 0)
        return 0;
    return (limit.rlim_cur < LEAST_GAP ? limit.rlim_cur : LEAST_GAP) / 4 * 3;
}

void descriptor_start(void)
{
    const void *descriptor = (const void *)pthread_self(); /* NOLINT(performance-no-int-to-ptr) */
    stack_block_distance = distance_to(find_stack_block(descriptor));
    robust_list_distance = distance_to(find_robust_list());
    first_stack_room = find_first_stack_room();
    single_threaded = dlvsym(RTLD_DEFAULT, "__libc_single_threaded", "GLIBC_2.32");
    if (!single_threaded) {
        dlerror(); /* or the program would find our error */
        has_company_distance = distance_to((const char *)descriptor + HAS_COMPANY_AT);
    }
}

uintptr_t descriptor_stack_end(uintptr_t address)
{
    if ((uintptr_t)__libc_stack_end - address < first_stack_room)
        return (uintptr_t)__libc_stack_end;

    /* Any other thread's block has the descriptor at its top, above the stack. */
    const struct stack_block *block = field_at(stack_block_distance);
    if (!block || !block->start || (uintptr_t)block - block->start >= block->size)
        return 0;
    return block->start <= address && address < (uintptr_t)block ? (uintptr_t)block : 0;
}

bool descriptor_is_only_thread(void)
{
    const volatile int *has_company = field_at(has_company_distance);
    return has_company ? !*has_company : single_threaded && *single_threaded;
}

struct robust_list_head *descriptor_robust_list(void)
{
    struct robust_list_head *head = field_at(robust_list_distance);
    return head && head->list.next ? head : NULL; /* it may be a thread that glibc did not make */
}
