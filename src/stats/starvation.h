/* Tell a starved writer from one that only waits long, and whether fairness would have let it in.
 *
 * One waiting writer notes in the lock's account since when it waits, and a reader that gets the
 * lock at once looks there. So the evidence is written by readers, and is there even if the writer
 * never returns. A fair writer waits only for the holds that are older than its wait. So fairness
 * is the cure only if readers go on passing after the last of those has ended, for most of the
 * wait. */
#ifndef ABORTRW_STATS_STARVATION_H
#define ABORTRW_STATS_STARVATION_H

#include "accounts.h"

/* Make that note. False if another writer has. */
bool starvation_watch(struct account *account, uint64_t lock, uint64_t now_ns);

/* Remove it. If the thread waits for this lock again before `resume_before_ns`, as a writer
 * with a short timeout does, that counts as the same wait. */
void starvation_unwatch(struct account *account, uint64_t lock, uint64_t resume_before_ns);

/* A reader has got the lock without waiting, and has yet to list its hold. */
void starvation_reader_enters(struct account *account, uint64_t lock, unsigned row,
                              uint64_t now_ns);

/* The time for which a write or an upgradable hold barred the writer is not the readers' doing. */
void starvation_hold_ends(struct account *account, bool bars_writers, uint64_t since_ns,
                          uint64_t now_ns);

#endif
