/* A reader-writer lock: how it works, and its fast paths.
 *
 * The core is one of two published algorithms, called engines here: Zheng's for reader priority and
 * Liu's for the fair policy (engines/). Both serve any number of readers but only one writer, so
 * writers first take a mutex (mutex/). In both, readers count themselves in the lock's state word,
 * and the writer closes a gate against those who come later. Both let a waiter give up in a bounded
 * number of steps. That is their abort. A timeout leads to it, and so does a token, by which
 * another thread cancels a wait.
 *
 * Readers that count themselves all write one cache line. So after a long run of reads the lock
 * opens its slots (holds/slots.h). A reader then writes a key, which names the lock, into a cache
 * line of its own. The engines do not see those readers one by one. To them the bit SLOTS_USED is
 * one more reader, which leaves once the slots are closed and empty.
 *
 * Running threads may overtake a sleeper for a millisecond or so, the overtaking time, because the
 * lock would lie idle while it wakes. If that time is set to 0 the lock keeps the papers' own order
 * exactly, and nobody backs off. That is called strict order.
 *
 * The state word (base/state.h) is in one of these states. "Readers" includes those in slots.
 *
 *      MUTEX CLOSED PROMOTABLE, DRAINING
 *                   REVOCABLE
 *   1    0     0        0          0     Free, or held by readers. The slots may be open.
 *   2    1     0        0          0     The same, but a writer has the mutex and closes the
 *                                        slots. It spins for the readers to leave.
 *   3    1     1        0          0     Held by the writer in `owner`. Counted readers wait.
 *   reader priority:
 *   4    1     1        1          0     A writer waits in the engine, and readers still enter,
 *                                        until the last to leave hands it the lock
 *                                        ("promotes" it). From then on as in 3.
 *   fair:
 *   5    1     1        1          1     A writer waits for the readers that came before it. Later
 *                                        ones wait at the gate, unless they are nested: their
 *                                        thread holds the lock already.
 *   6    1     1        1          0     Those have left, and the writer is about to go to 3.
 *   7    0     0        0          1     A writer has aborted from 5, and some of the readers
 *                                        that it waited for remain.
 *   8    1     0        0          1     The same, and a writer with the mutex waits for them.
 *
 * In states 2 and 8 the mutex's holder may be an upgradable reader instead (upgrade.h). UPGRADABLE
 * is then set, and to other readers those states are the same as 1 and 7.
 *
 * The other bits do not decide who may hold the lock. RESERVED says which writer is next; the two
 * ASLEEP bits, whom to wake; LEAVERS and AWAITS_LEAVERS delay a promoted writer until no unlock
 * touches the lock; SLOTS_OPENING, WRITTEN and PASSAGES serve to open the slots; and DECIDED, FAIR
 * and STRICT never change once they are set.
 *
 * A read. In state 1 it takes a slot if they are open, and else adds itself to the count: one
 * locked instruction either way. If it meets a writer, it backs off (waiting/backoff.h) and tries
 * again; on a fair lock it also sleeps for the overtaking time. If that fails, it counts itself all
 * the same and sleeps at the gate, and so goes before the next writer (read.c). Its unlock clears
 * the slot, or leaves the count. If a writer waits in the engine, the last reader to leave wakes it
 * or hands it the lock (unlock.c).
 *
 * A write. On a free lock without slots, one compare-and-swap goes from state 1 to 3. Otherwise the
 * writer backs off, or sleeps in a queue, until it has the mutex, which is state 2. If the readers
 * leave within microseconds it goes straight to 3. If not, it enters the engine, at 4 or 5, and
 * sleeps there (write.c). Its unlock is one addition, which opens the gate and releases the mutex.
 *
 * An abort. A call that sleeps has a `limit`: a deadline, a token, both or neither. Once that is
 * reached, it looks at the lock a last time and gives up. A reader at the gate leaves by its
 * ordinary exit. A writer in the queue makes sure that the next one will be woken. A writer in the
 * engine runs the paper's abort, which opens the gate, and then releases the mutex: from state 4 to
 * 1, or from 5 to 7. A reader may also run a fair writer's abort, from 5 to 8 (patience.h).
 *
 * Two promises of glibc's shape much of the code. Any thread may release a hold (holds/holds.h).
 * And the next owner may free the lock at once, so an unlock's last access to the lock is the one
 * that lets the next owner in. After that it uses only the lock's address, to wake sleepers.
 */
#ifndef ABORTRW_LOCK_H
#define ABORTRW_LOCK_H

#include "base/settings.h"
#include "bias.h"
#include "engines/fair.h"
#include "engines/reader_priority.h"
#include "holds/holds.h"
#include "mutex/mutex.h"

/* Each function that locks or unlocks returns 0 or an error number, as its pthread namesake does. A
 * `limit` may be NULL.
 *
 * The fast paths are inline. Their loads that are marked relaxed only choose a path: the
 * read-modify-write on that path checks again and orders the critical section, or else the value is
 * one that the caller's hold fixes.
 *
 * Each thread lists its read holds (holds/thread.h), with an entry for each. It marks itself busy
 * while it uses the list, so that a lock call in a signal handler leaves the list alone. `listed`
 * is the list's length and the flag SLOT_FIRST. doorway_ends does nothing outside verification. */

/* ---- Making a lock ---- */

/* Plain stores: nobody else may be using the lock. Choosing the policy here spares the first call
 * an atomic operation. The stamp waits for the first read, so that copies made until then differ.
 */
ALWAYS_INLINE void lock_init(struct lock *lock, unsigned kind)
{
    state_t choices = load_relaxed(&settings.choices);
    *lock = (struct lock){.state = choices && kind == KIND_FAIR ? choices | FAIR : choices,
                          .flags = kind};
}

/* The same with a policy of the caller's, whatever the settings say. */
void lock_init_with_policy(struct lock *lock, bool fair);

/* Choose the policy of a lock that has none, and return the state. */
state_t lock_decide(struct lock *lock);

/* The lock's state, after choosing its policy if this is its first use. */
ALWAYS_INLINE state_t lock_decided_state(struct lock *lock)
{
    state_t state = load(&lock->state);
    return likely(state & DECIDED) ? state : lock_decide(lock);
}

bool lock_is_fair(struct lock *lock);

/* A number that the lock keeps for the statistics: 0 until it is set. Relaxed: it is only a
 * number, and any that was ever set will do. */
ALWAYS_INLINE uint16_t lock_label(const struct lock *lock)
{
    return load_bits(&lock->state, DECIDED) ? load_relaxed(&lock->label) : 0;
}

void lock_set_label(struct lock *lock, uint16_t label);

/* Comes before the first look at the lock, which would otherwise fetch its line twice: to read, and
 * then to write. But the line of a lock with open slots must stay shared, so a reader that has used
 * slots lately does without. */
ALWAYS_INLINE void lock_prefetch(const struct lock *lock, bool write)
{
    if (write || unlikely(!self.slot_use))
        prefetch_for_write(lock);
}

/* ---- Reading ---- */

/* As a `limit` of a read: fail with EBUSY rather than wait. */
INTERNAL struct limit only_try;

/* How far the fast path of a read has come. It is one of these constants, or if the caller has been
 * counted but must go on slowly, the state after its addition. That has DECIDED, and so differs
 * from all three. The thread is left busy with an invalid slot, and when counted on a fair lock. */
typedef state_t progress_t;
enum { HAS_LOCK, HAS_NOTHING, HAS_INVALID_SLOT };

/* Go on from there. */
int lock_read_slowly(struct lock *lock, struct limit *limit, progress_t progress);

/* SLOTS_OPEN | READERS_NEGATIVE, which costs an instruction less in memory than as a literal. */
INTERNAL const state_t slot_read_mask;

/* For a busy thread: take the slot that the next entry used last, if that is free and the lock
 * records its group already. A process-shared lock, which is glibc's, never has group bits, so this
 * does not write to it. */
ALWAYS_INLINE progress_t read_in_slot(struct lock *lock, uint32_t listed)
{
    struct hold *entry = &self.holds[listed & LIST_LENGTH];
    uint64_t word = load_relaxed(&lock->stamp), key = lock_key(lock, word), empty = 0;
    if (unlikely(!((uint32_t)word & entry->group)) ||
        unlikely((load_relaxed(&lock->state) & slot_read_mask) != SLOTS_OPEN) ||
        unlikely(!compare_exchange(entry->slot, &empty, key))) {
        end_busy(listed);
        return HAS_NOTHING;
    }
    entry->key = key;
    if (unlikely(!slot_is_valid(lock, word)))
        return HAS_INVALID_SLOT;
    end_busy(listed + 1);
    doorway_ends();
    return HAS_LOCK;
}

/* The entry points try this before they check anything else. Most reads are their thread's only
 * one, and with the list's length a constant, a read and its unlock take a third fewer
 * instructions. `flag` is SLOT_FIRST, or 0 for a thread that never has that flag. */
ALWAYS_INLINE progress_t lock_read_slot_first(struct lock *lock, uint32_t flag)
{
    return likely(become_busy_with(flag)) ? read_in_slot(lock, flag) : HAS_NOTHING;
}

/* Add the caller to the count, having seen the gate open in *state, and leave the new state there.
 * A try uses compare-and-swap, so that it is never counted behind a writer that has come since. */
ALWAYS_INLINE progress_t read_counted(struct lock *lock, bool tries, state_t *state)
{
    if (!tries)
        *state = reader_arrives(lock);
    else if (unlikely(!reader_arrives_if(lock, state)))
        return HAS_NOTHING;
    if (unlikely((*state & (CLOSED | DRAINING | READERS_OUT_OF_RANGE)) || lap_ends(*state)))
        return *state;
    doorway_ends();
    return HAS_LOCK;
}

/* The same for a busy thread, which also lists the hold. */
ALWAYS_INLINE progress_t read_counted_fair(struct lock *lock, bool tries, state_t state,
                                           uint32_t listed)
{
    progress_t progress = likely(stamp_in(load_relaxed(&lock->stamp)))
                              ? read_counted(lock, tries, &state)
                              : HAS_NOTHING;
    if (likely(progress == HAS_LOCK)) {
        struct hold *entry = &self.holds[listed & LIST_LENGTH];
        entry->key = lock_key(lock, load_relaxed(&lock->stamp)) | counted_on(side_of(state));
        entry->lock = untagged(lock);
        end_busy(listed + 1);
    } else if (progress == HAS_NOTHING) {
        end_busy(listed);
    }
    return progress;
}

/* A taken mutex ends the fast path, unless it is an upgradable reader's. UPGRADABLE is tested only
 * after the first test has failed, so that other reads pay no instruction for it. */
ALWAYS_INLINE progress_t lock_read_fast(struct lock *lock, bool tries)
{
    state_t state = load_relaxed(&lock->state);
    if (unlikely((state & (DECIDED | MUTEX | READERS_NEGATIVE)) != DECIDED) &&
        (state & (UPGRADABLE | READERS_NEGATIVE)) != UPGRADABLE)
        return HAS_NOTHING;
    if (!(state & (FAIR | SLOTS_OPEN)))
        return read_counted(lock, tries, &state);
    if (!(state & SLOTS_OPEN) && likely(become_busy_with(0))) /* the constant saves instructions */
        return read_counted_fair(lock, tries, state, 0);
    if (unlikely(self.busy))
        return HAS_NOTHING;
    uint32_t listed = become_busy();
    if (unlikely((listed & LIST_LENGTH) == LISTED_HOLDS)) {
        end_busy(listed);
        return HAS_NOTHING;
    }
    return state & SLOTS_OPEN ? read_in_slot(lock, listed)
                              : read_counted_fair(lock, tries, state, listed);
}

ALWAYS_INLINE int lock_read(struct lock *lock, struct limit *limit)
{
    progress_t progress = lock_read_slot_first(lock, SLOT_FIRST);
    if (progress == HAS_NOTHING)
        progress = lock_read_fast(lock, limit == &only_try);
    return likely(progress == HAS_LOCK) ? 0 : lock_read_slowly(lock, limit, progress);
}

ALWAYS_INLINE int lock_try_read(struct lock *lock)
{
    return lock_read(lock, &only_try);
}

/* ---- Writing ---- */

int lock_write_slowly(struct lock *lock, struct limit *limit);
int lock_try_write(struct lock *lock);

/* What, besides occupied slots, keeps a writer from entering by one operation. */
#define BARS_WRITER (MUTEX | RESERVED | DRAINING | LEAVERS | READERS)

/* The whole entry of a writer, the mutex included, when nobody else is about. */
ALWAYS_INLINE bool lock_write_fast(struct lock *lock)
{
    state_t state = load_relaxed(&lock->state);
    int32_t id = self.id;
    state_t relevant = state & (DECIDED | STRICT | SLOTS_USED | BARS_WRITER);
    if (unlikely(relevant != DECIDED) &&
        (relevant != (DECIDED | STRICT) || mutex_is_promised(lock)))
        return false;
    if (unlikely(!id) || unlikely(!compare_exchange(&lock->state, &state, closed_by_writer(state))))
        return false;
    store_relaxed(&lock->owner, id); /* others compare it only with their own id, or with 0 */
    return true;
}

ALWAYS_INLINE int lock_write(struct lock *lock, struct limit *limit)
{
    return likely(lock_write_fast(lock)) ? 0 : lock_write_slowly(lock, limit);
}

/* ---- Unlocking ---- */

int lock_unlock_read_slowly(struct lock *lock);
int lock_unlock_write_slowly(struct lock *lock);

/* Wake the sleepers that a write unlock found in this state. Does not touch the lock. Returns 0. */
int lock_wake_after_write(const struct lock *lock, state_t state);

/* The writer's whole exit in one operation: Zheng's step w7 or Liu's 13 and 14, and the release of
 * the mutex. `addend` makes all of those changes to the state. */
ALWAYS_INLINE int lock_release_write(struct lock *lock, state_t addend)
{
    store_relaxed(&lock->owner, 0); /* published by the next operation */
    state_t state = fetch_add(&lock->state, addend);
    return unlikely(state & (READERS_ASLEEP | WRITERS_ASLEEP)) ? lock_wake_after_write(lock, state)
                                                               : 0;
}

/* If the list's last entry has the lock's key with these marks, remove it and clear any slot. The
 * thread is busy until this returns. */
ALWAYS_INLINE bool remove_last_entry(const struct lock *lock, uint32_t listed, uint64_t marks)
{
    uint32_t length = listed & LIST_LENGTH;
    uint64_t key = lock_key(lock, load_relaxed(&lock->stamp)) | marks;
    if (unlikely(!length) || unlikely(self.holds[length - 1].key != key)) {
        end_busy(listed);
        return false;
    }
    self.holds[length - 1].key = NO_KEY;
    if (!(marks & COUNTED))
        store_release(self.holds[length - 1].slot, 0); /* pairs with the loads of a search */
    end_busy(listed - 1);
    return true;
}

/* SLOTS_USED | CLOSED | DRAINING | READERS_NEGATIVE, in memory as slot_read_mask is. */
INTERNAL const state_t slot_unlock_mask;

/* The counterpart of lock_read_slot_first. Returns whether it has released the hold.
 *
 * A reader may just clear its slot if no writer waits in the engine and no debt shows. Acquire:
 * pairs with the operation that followed any discard of the slots, so the stamp is seen to be new.
 */
ALWAYS_INLINE bool lock_unlock_slot_first(const struct lock *lock, uint32_t flag)
{
    if (unlikely(!become_busy_with(flag + 1)))
        return false;
    if (likely((load_acquire(&lock->state) & slot_unlock_mask) == SLOTS_USED))
        return likely(remove_last_entry(lock, flag + 1, 0));
    end_busy(flag + 1);
    return false;
}

/* What a write unlock may find that needs more than the fast path. */
#define COMPLICATES_WRITE_UNLOCK                                                                   \
    (PROMOTABLE | SLOTS_USED | RESERVED | READERS_ASLEEP | WRITERS_ASLEEP)

ALWAYS_INLINE int lock_unlock_fast(struct lock *lock)
{
    state_t state = load_acquire(&lock->state); /* as in lock_unlock_slot_first */
    if ((state & CLOSED) && likely(load_relaxed(&lock->owner) > 0)) {
        if (unlikely(state & COMPLICATES_WRITE_UNLOCK) || unlikely(holds_in_doubt(lock)))
            return lock_unlock_write_slowly(lock);
        return lock_release_write(lock, -(MUTEX | CLOSED));
    }
    state_t relevant = state & slot_unlock_mask;
    if (relevant == SLOTS_USED && !self.busy && likely(remove_last_entry(lock, become_busy(), 0)))
        return 0;
    if (unlikely(relevant || !(state & READERS)))
        return lock_unlock_read_slowly(lock);
    if (!(state & FAIR))
        return rp_read_exit_unseen(lock);
    /* The side must match too. Since `state` was read, a writer may have come and aborted, and a
     * signal handler may have released this hold in place of its own, which is of the new side. */
    uint64_t marks = counted_on(side_of(state));
    bool was_listed = likely(become_busy_with(1))
                          ? remove_last_entry(lock, 1, marks)
                          : !self.busy && remove_last_entry(lock, become_busy(), marks);
    return likely(was_listed) ? fair_read_exit(lock, side_of(state))
                              : lock_unlock_read_slowly(lock);
}

ALWAYS_INLINE int lock_unlock(struct lock *lock)
{
    return lock_unlock_slot_first(lock, SLOT_FIRST) ? 0 : lock_unlock_fast(lock);
}

#endif
