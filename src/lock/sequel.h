/* How a read goes on where its inline path ends.
 *
 * Mostly that is a tail call. But a call that may wait is to keep its entry point in the backtrace,
 * and a compiler spares the inline path that frame only if all calls are made from one place
 * (preload/pthread.c). Such a caller passes a sequel, and makes the call itself.
 */
#ifndef ABORTRW_SEQUEL_H
#define ABORTRW_SEQUEL_H

#include "waiting/wait.h"

/* `seen` is what the inline path has to hand on: a state, a stamp, or the index of a slot. */
typedef int read_function(struct lock *lock, struct limit *limit, uint64_t seen);

struct sequel {
    read_function *function;
    uint64_t seen;
};

/* Call the function, or else leave it in *later and return AGAIN. */
ALWAYS_INLINE int go_on(read_function *function, struct lock *lock, struct limit *limit,
                        uint64_t seen, struct sequel *later)
{
    if (!later)
        return function(lock, limit, seen);
    *later = (struct sequel){function, seen};
    return AGAIN;
}

#endif
