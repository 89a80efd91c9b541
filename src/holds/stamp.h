/* A lock's stamp, by which slots and notes tell it from earlier locks at the same address.
 *
 * A held lock may be overwritten or freed without a call, which leaves its slots and notes behind.
 * The next lock there starts without a stamp and gets one never given before, so they match
 * nothing. The word's low bits say which groups of threads have used slots under this stamp.
 */
#ifndef ABORTRW_STAMP_H
#define ABORTRW_STAMP_H

#include "thread.h"

#define STAMP_GROUPS ((UINT64_C(1) << SLOT_GROUPS) - 1)

ALWAYS_INLINE uint64_t stamp_in(uint64_t word)
{
    return word >> SLOT_GROUPS;
}

/* Give the lock a stamp unless it has one. */
void stamp_once(struct lock *lock);

/* Give it a new one, which no group has used. No slot may stand for a true hold on it. */
void stamp_anew(struct lock *lock);

#endif
