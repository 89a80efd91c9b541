/* A lock's key, by which slots and threads' lists name it.
 *
 * The address alone will not do. A held lock may be overwritten or freed without a call, which
 * leaves its slots and entries behind. So the key includes a stamp that is kept in the lock. The
 * next lock at that address starts without a stamp and gets one never given before, so what was
 * left behind matches nothing.
 *
 * The low bits of the stamp's word say which groups of slots have been used (slots.h).
 */
#ifndef ABORTRW_STAMP_H
#define ABORTRW_STAMP_H

#include "base/state.h"

/* The two bits below the groups may be set in a lock that glibc left idle. */
enum {
    GROUPS_SHIFT = 2,
    SLOT_GROUPS = TABLE_SIZE(14, 2),
    STAMP_SHIFT = GROUPS_SHIFT + SLOT_GROUPS
};
#define STAMP_GROUPS ((UINT64_C(1) << STAMP_SHIFT) - (1 << GROUPS_SHIFT))

ALWAYS_INLINE uint64_t stamp_in(uint64_t word)
{
    return word >> STAMP_SHIFT << STAMP_SHIFT;
}

/* Keys differ if just one of the address and the stamp does. If both do, they match only for locks
 * that lie a multiple of 16 KiB apart, and then with odds of 2^48 to one. The two low bits are 0,
 * however the lock is aligned. */
ALWAYS_INLINE uint64_t lock_key(const struct lock *lock, uint64_t stamp_word)
{
    return 4 * (uintptr_t)untagged(lock) + stamp_in(stamp_word);
}

/* Give the lock a stamp unless it has one. */
void stamp_once(struct lock *lock);

/* Give it a new one, which no group has used. No slot may stand for a true hold on it. */
void stamp_anew(struct lock *lock);

#endif
