/* The record has a robust mutex, which its thread holds for life. This file locks it by the
 * kernel's protocol, because pthread_mutex_trylock can be wrapped and is not for signal handlers.
 * The thread's list is shared with glibc, which also links each entry to the one before it. */
#include "life.h"

#include "descriptor.h"

bool life_can_be_tied(void)
{
    const struct robust_list_head *head = descriptor_robust_list();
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
    struct robust_list_head *head = descriptor_robust_list();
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
