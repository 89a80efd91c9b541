/* Tell the holders of a lock something, without knowing which threads they are.
 *
 * A thread that releases another's hold has to get it off that thread's list. A waiter that gives
 * up has to charge its wait to the hold in its way, which may never end. To search every record for
 * those holds would take time in proportion to the threads. So both post a notice under the lock's
 * address. The holder finds it at a later call of its own, and if it makes none, the command does.
 */
#ifndef ABORTRW_STATS_NOTICES_H
#define ABORTRW_STATS_NOTICES_H

#include "store.h"

/* `process` is a process's number in the file, and `target` what stats_target gives. If there is no
 * room, the oldest notice nearby is lost. */
void notices_post(uint32_t process, uint64_t target, unsigned releases, uint64_t waiting_ns,
                  uint64_t now_ns);

/* Whether any has ever been posted. */
ALWAYS_INLINE bool notices_exist(void)
{
    return unlikely(table_used(STATS_NOTICE_TABLE));
}

/* The lock's notice if that has releases or waiting, or else NULL. */
struct stats_notice *notices_find(uint32_t process, uint64_t target);

/* Whether it says that a hold has been released which may be one that began then. */
bool notice_may_release(const struct stats_notice *notice, uint64_t since_ns);

/* The lock's notice if that is so, or else NULL. */
struct stats_notice *notices_find_release(uint32_t process, uint64_t target, uint64_t since_ns);

/* Take one of its releases. False if another thread was quicker. */
bool notice_take_release(struct stats_notice *notice);

#endif
