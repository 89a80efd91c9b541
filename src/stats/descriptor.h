/* What glibc's descriptor of the calling thread tells. glibc's own calls for these things allocate,
 * lock or enter the kernel, and can be wrapped. The fields are private, so descriptor_start finds
 * them by their values in the first thread. Where it fails, each answer is the cautious one. */
#ifndef ABORTRW_STATS_DESCRIPTOR_H
#define ABORTRW_STATS_DESCRIPTOR_H

#include <linux/futex.h>
#include <stdbool.h>
#include <stdint.h>

void descriptor_start(void);

/* The upper end of the thread's own stack if `address` lies in that stack, or else 0. */
uintptr_t descriptor_stack_end(uintptr_t address);

/* True only if the process has no other thread. */
bool descriptor_is_only_thread(void);

/* The robust mutexes that the thread holds, or NULL if the kernel keeps no such list. */
struct robust_list_head *descriptor_robust_list(void);

#endif
