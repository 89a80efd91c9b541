/* A lock's stamp, by which slots and notes tell it from earlier locks at the same address.
 *
 * A held lock may be overwritten or freed without a call, which leaves its slots and notes behind.
 * The next lock there starts without a stamp and gets one never given before, so they match
 * nothing. The word's low bits say which groups of threads have used slots under this stamp.
 */
#ifndef ABORTRW_STAMP_H
#define ABORTRW_STAMP_H

#include "thread.h"

/* glibc uses the two bits below the groups, in its own locks and in those that it left idle. */
enum { GROUPS_SHIFT = 2, STAMP_SHIFT = GROUPS_SHIFT + SLOT_GROUPS };
#define STAMP_GROUPS ((UINT64_C(1) << STAMP_SHIFT) - (1 << GROUPS_SHIFT))

ALWAYS_INLINE uint64_t stamp_in(uint64_t word)
{
    return word >> STAMP_SHIFT << STAMP_SHIFT;
}

/* Give the lock a stamp unless it has one. */
void stamp_once(struct lock *lock);

/* Give it a new one, which no group has used. No slot may stand for a true hold on it. */
void stamp_anew(struct lock *lock);

#endif
