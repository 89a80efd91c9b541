/* The record has a robust mutex, which its thread holds for life. This file locks it by the
 * kernel's protocol, because pthread_mutex_trylock is not for signal handlers, and race checkers
 * would report a thread that exits with the mutex locked. The thread's list is shared with glibc,
 * which also links each entry to the one before it. */
#include "life.h"

#include <sys/syscall.h>
#include <unistd.h>

/* The head of the list lies in glibc's descriptor of the thread, and so at the same distance from
 * this variable in every thread. The kernel tells where it is in the first. */
static PER_THREAD char landmark;
static uintptr_t distance_to_head; /* or 0 if the kernel keeps no such lists */

void life_start(void)
{
    void *head;
    size_t size;
    if (syscall(SYS_get_robust_list, 0, &head, &size) == 0 && head)
        distance_to_head = (uintptr_t)head - (uintptr_t)&landmark;
}

/* NULL also in a thread that glibc did not make. */
static struct robust_list_head *own_list(void)
{
    uintptr_t address = (uintptr_t)&landmark + distance_to_head;
    __asm__("" : "+r"(address)); /* the compiler must not take it for a part of `landmark` */
    struct robust_list_head *head = (void *)address; /* NOLINT(performance-no-int-to-ptr) */
    return distance_to_head && head->list.next ? head : NULL;
}

bool life_can_be_tied(void)
{
    const struct robust_list_head *head = own_list();
    return !head || !head->list_op_pending;
}

/* That link stands just before the entry, and before the head too. The lowest bit of a pointer to
 * an entry tells the kind of its mutex. */
static void link_back(struct robust_list *entry, struct robust_list *before)
{
    struct robust_list **links = (void *)((char *)entry - ((uintptr_t)entry & 1));
    links[-1] = before;
}

static void push(struct robust_list_head *head, struct robust_list *entry)
{
    entry->next = head->list.next;
    link_back(entry, &head->list);
    link_back(entry->next, entry);
    signal_fence();
    head->list.next = entry;
}

static bool take(struct stats_thread *record, uint32_t tid)
{
    uint32_t word = record->life.word;
    return !(word & FUTEX_TID_MASK) && compare_exchange(&record->life.word, &word, tid);
}

/* The fences are for the kernel, which reads the list wherever the thread is killed. */
bool life_tie(struct stats_thread *record, uint32_t tid)
{
    struct robust_list_head *head = own_list();
    if (!head)
        return take(record, tid);
    struct robust_list *entry = (void *)&record->life.mutex.__data.__list.__next;
    head->list_op_pending = entry;
    signal_fence();
    bool taken = take(record, tid);
    if (taken)
        push(head, entry);
    signal_fence();
    head->list_op_pending = NULL;
    return taken;
}
