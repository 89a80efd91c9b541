/* Who called into the library?
 *
 * Only the library's own frames and the address that it returns to can be believed. Beyond them a
 * table may be wrong, and the stack may be a coroutine's, which ends in any old word. So a walk
 * reads only what is mapped and must stay so, and ends where it cannot be sure of that. It may give
 * a wrong caller, but it never faults.
 *
 * It takes no lock, allocates nothing, calls nothing that a program can wrap, and makes no system
 * call but futex. It needs descriptor_start and loader_start. */
#ifndef ABORTRW_STATS_WALK_H
#define ABORTRW_STATS_WALK_H

#include "module.h"

struct walk {
    uintptr_t call;        /* an address inside the call instruction */
    struct module module;  /* that holds it */
    uintptr_t return_slot; /* after walk_next: where on the stack it found that call */
    /* And what the size of the frame in between hung on: nothing (0), the frame pointer that it
     * found there, or something else (UINTPTR_MAX). */
    uintptr_t size_slot;
    bool is_outermost; /* the walk is over because the tables say that there is no caller */

    /* The rest is the walk's own. */
    uintptr_t stack_pointer, frame_pointer; /* at that call */
    uintptr_t frame_pointer_slot;           /* where that was saved, or UINTPTR_MAX */
    uintptr_t stack_end;
    uintptr_t readable_page; /* the last one found so, or 0 among the library's own frames */
    struct module first_module;
};

/* Go to the call of this library. False if it is in no module that loader_find knows. */
bool walk_begin(struct walk *walk);

/* Go to the next call outwards. False, and the walk is over, at the end of the stack, at a signal's
 * frame, after code without tables, and at once on any stack but the thread's own. */
bool walk_next(struct walk *walk);

#endif
