#include "counting.h"

#include "base/platform_valgrind.h"
#include "detour.h"
#include "labelling.h"
#include "stats/clock.h"
#include "stats/walk/probe.h"

/* The lock is looked at first: once a call has failed, it may be freed. */
int counted_early(struct call *call, bool only_tries)
{
    const void *lock = is_process_shared(call->rwlock) ? NULL : call->rwlock;
    unsigned policy = lock ? policy_flags(call->rwlock) : 0;
    int result = only_tries ? call_try(call->rwlock, call->request) : call_lock(call);
    stats_count_early(lock, policy, call->request != ABORTRW_READ, result);
    return result;
}

void count_init(pthread_rwlock_t *rwlock, bool chosen)
{
    assign_row(rwlock, chosen ? AT_INIT_WITH_POLICY : AT_INIT);
}

ALWAYS_INLINE struct stats_call describe(pthread_rwlock_t *rwlock, bool write,
                                         enum stats_manner manner)
{
    unsigned row = row_in_label(rwlock);
    return (struct stats_call){.lock = rwlock,
                               .row =
                                   (uint16_t)(likely(row) ? row : assign_row(rwlock, AT_FIRST_USE)),
                               .write = write,
                               .manner = manner,
                               .is_glibcs = is_glibcs(rwlock)};
}

/* ---- Calls that did not wait ---- */

/* That of the function into which this is inlined (stats/tree.h). */
ALWAYS_INLINE uintptr_t anchor(void)
{
    return (uintptr_t)__builtin_frame_address(0);
}

/* After a failed call the lock may be gone. */
ALWAYS_INLINE int count_return(pthread_rwlock_t *rwlock, const struct stats_call *call, int result)
{
    stats_returned(call, result, result == 0 && is_watched(rwlock), anchor());
    return result;
}

/* Relaxed, as in lock_label. The caller's hold has given the lock a policy, so the label is no
 * garbage. */
ALWAYS_INLINE bool count_fast(pthread_rwlock_t *rwlock, bool write, uintptr_t anchor,
                              bool only_plain)
{
    if (unlikely(!pace_is_high()))
        return false;
    unsigned label = load_relaxed(&as_lock(rwlock)->label);
    struct shortcut_key key = fast_key(anchor, label, write, STATS_BLOCKS);
    const struct shortcut *shortcut;
    return likely(shortcuts_find(&key, only_plain, &shortcut)) &&
           (only_plain || shortcut_has_counter(shortcut)) &&
           likely(fast_hold_begins(shortcut, key, (uintptr_t)untagged(rwlock) + write));
}

/* The rest of count_hold, which would have to save more registers for a call. The entry point's
 * load of the reasons was relaxed, so only this one makes the start of the statistics visible. */
__attribute__((noinline)) static int count_slowly(pthread_rwlock_t *rwlock, bool write,
                                                  uintptr_t callers_anchor)
{
    if (count_fast(rwlock, write, callers_anchor, false) || !has_only_statistics())
        return 0;
    struct stats_call call = describe(rwlock, write, STATS_BLOCKS);
    stats_returned(&call, 0, is_watched(rwlock), callers_anchor);
    return 0;
}

ALWAYS_INLINE int count_hold(pthread_rwlock_t *rwlock, bool write)
{
    return count_fast(rwlock, write, anchor(), true)
               ? 0
               : keeping_frame(count_slowly(rwlock, write, anchor()));
}

__attribute__((noinline)) HOT int count_read(pthread_rwlock_t *rwlock)
{
    return count_hold(rwlock, false);
}

__attribute__((noinline)) HOT int count_write(pthread_rwlock_t *rwlock)
{
    return count_hold(rwlock, true);
}

/* Quickest as a tail call, like count_read. */
__attribute__((noinline)) int counted_try(pthread_rwlock_t *rwlock, abortrw_request_t request)
{
    struct stats_call call = describe(rwlock, request != ABORTRW_READ, STATS_TRIES);
    return count_return(rwlock, &call, call_try(rwlock, request));
}

/* ---- Calls that may wait ---- */

static bool has_fair_policy(pthread_rwlock_t *rwlock)
{
    return !is_process_shared(rwlock) && (policy_flags(rwlock) & STATS_FAIR);
}

static unsigned reader_flags(pthread_rwlock_t *rwlock)
{
    const struct lock *lock = as_lock(rwlock);
    return (has_fair_policy(rwlock) && load(&lock->owner) <= 0 ? STATS_HELD_BACK : 0) |
           (chose_fairness(lock) ? STATS_NEVER_PASSES : 0);
}

static void go_on_waiting(struct limit *limit, _Atomic uint32_t *futex)
{
    const struct counted_call *counted = (struct counted_call *)limit;
    if (stats_wait_goes_on(&counted->wait, futex))
        watch(counted->call.rwlock);
}

static void begin_wait(struct limit *limit)
{
    struct counted_call *counted = (struct counted_call *)limit;
    pthread_rwlock_t *rwlock = counted->call.rwlock;
    bool write = counted->asked.write;
    stats_wait_begins(&counted->wait, &counted->asked, write ? 0 : reader_flags(rwlock),
                      write && !is_process_shared(rwlock) && !has_fair_policy(rwlock),
                      is_watched(rwlock));
    watch(rwlock);
    limit->on_sleep = go_on_waiting;
}

/* glibc does not say when it waits. But its try admits just whom its other calls admit at once. */
static int lock_in_glibc(struct call *call)
{
    if (call->limit.token && token_aborted(call->limit.token))
        return ECANCELED;
    int result = call_try(call->rwlock, call->request);
    if (result != EBUSY)
        return result;
    if (load(&as_lock(call->rwlock)->owner) != thread_id()) /* or it is about to get EDEADLK */
        limit_begins_wait(&call->limit);
    return call_lock(call);
}

ALWAYS_INLINE int count_and_lock(struct counted_call *counted, progress_t progress)
{
    struct call *call = &counted->call;
    bool has_limit = call->limit.deadline != NEVER || call->limit.token;
    counted->asked = describe(call->rwlock, call->request != ABORTRW_READ,
                              has_limit ? STATS_HAS_LIMIT : STATS_BLOCKS);
    call->limit.on_wait = begin_wait;
    if (counted->asked.write && is_watched(call->rwlock))
        stats_prepare(&counted->asked);

    int result = is_glibcs(call->rwlock) ? lock_in_glibc(call)
                 : progress == HAS_NOTHING
                     ? call_lock(call)
                     : lock_read_slowly(as_lock(call->rwlock), &call->limit, progress);
    if (call->limit.on_wait)
        count_return(call->rwlock, &counted->asked, result);
    else
        stats_wait_ends(&counted->wait, &counted->asked, result, call->limit.steps_back);
    return result;
}

int counted_lock(struct counted_call *counted)
{
    return count_and_lock(counted, HAS_NOTHING);
}

int counted_blocking_lock(pthread_rwlock_t *rwlock, bool write, progress_t progress)
{
    struct counted_call counted;
    call_prepare(&counted.call, rwlock, read_or_write(write), CLOCK_MONOTONIC, NULL);
    return count_and_lock(&counted, progress);
}

/* ---- Unlocking, and mistakes ---- */

/* As far as the lock's bytes tell: counted readers that wait are among them. Slots are counted only
 * until there is one hold more than `most`. */
static unsigned holds_on(const struct lock *lock, int32_t most)
{
    state_t state = load(&lock->state);
    if (load(&lock->owner) > 0)
        return 1;
    int32_t holds = readers_in(state);
    if (holds <= most && (state & SLOTS_USED))
        holds += slots_count(lock, most - holds);
    return holds > 0 ? (unsigned)holds : 0;
}

/* glibc forgives no unlock of a free lock of its own, so one of those must be held. */
static void count_unlock_for_other(pthread_rwlock_t *rwlock)
{
    unsigned row = describe(rwlock, false, STATS_BLOCKS).row;
    if (!is_glibcs(rwlock) && !holds_on(as_lock(rwlock), 0)) {
        stats_count_mistake(row, STATS_FREE_UNLOCKS);
        return;
    }
    stats_releasing_for_other(rwlock, row);
    watch(rwlock);
}

int counted_unlock(pthread_rwlock_t *rwlock)
{
    bool watched = is_watched(rwlock);
    if (policy_is_glibc() && fast_hold_ends(rwlock, watched))
        return call_unlock(rwlock);
    if (!stats_releasing(rwlock, watched))
        count_unlock_for_other(rwlock);
    else if (watched)
        stop_watching_if_quiet(rwlock);
    return call_unlock(rwlock);
}

/* glibc's destroy touches nothing, so a program may give it memory that is gone, or never was a
 * lock. To ask takes a system call. So that this costs a thread a thousandth of its time at most,
 * it asks about any burst of a few hundred locks, but about no more than 1,000 a second. */
static bool can_afford_probe(void)
{
    enum { PROBE_NS = 1000000, BURST_NS = 256 * PROBE_NS };
    static PER_THREAD uint64_t paid_until_ns;
    uint64_t now = last_tick(), debt_ns = ns_from(now, paid_until_ns);
    if (debt_ns < BURST_NS)
        paid_until_ns = now + debt_ns + PROBE_NS;
    return debt_ns < BURST_NS;
}

static bool can_be_read(const pthread_rwlock_t *rwlock)
{
    uintptr_t first = (uintptr_t)rwlock, last = first + sizeof *rwlock - sizeof(uint32_t);
    return first % 8 == 0 && probe_is_readable(first) &&
           (first / SMALLEST_PAGE == last / SMALLEST_PAGE || probe_is_readable(last));
}

/* Returns the lock's row if it had holds, and else 0. Of one of glibc's locks, only the caller's
 * own listed holds are known. */
static unsigned forget_holds(pthread_rwlock_t *rwlock)
{
    enum { MOST_HOLDS = 4096 };
    unsigned row = row_in_label(rwlock);
    if (is_glibcs(rwlock))
        return stats_forget_own_holds(rwlock) ? row : 0;
    unsigned holds = row ? holds_on(as_lock(rwlock), MOST_HOLDS) : 0;
    if (holds)
        stats_forget_holds(rwlock, holds < MOST_HOLDS ? holds : MOST_HOLDS);
    return holds ? row : 0;
}

void count_destroy(pthread_rwlock_t *rwlock)
{
    bool must_look =
        listing_has(stats_lock_of((uintptr_t)rwlock)) || (!policy_is_glibc() && can_afford_probe());
    unsigned row = must_look && can_be_read(rwlock) ? forget_holds(rwlock) : 0;
    if (row)
        stats_count_mistake(row, STATS_HELD_DESTROYS);
    if (policy_is_glibc())
        labels_remove(rwlock);
}

/* Recycled memory may still have the label of an earlier lock, behind an allocator's pointer or
 * other data in place of the state. Such a word seldom passes for the state of a lock that is held
 * and in no other use, and false news of releases would slow the new lock down. */
static bool is_plausible(const struct lock *lock)
{
    state_t state = load(&lock->state);
    if (state & LEAVERS)
        return false;
    return load(&lock->owner) > 0
               ? (state & MUTEX) && (state & CLOSED)
               : readers_in(state) <= (int32_t)table_used(STATS_THREAD_TABLE) * STATS_HOLDS;
}

/* The bytes are often undefined. */
void count_before_init(pthread_rwlock_t *rwlock)
{
    valgrind_set_muted(true);
    if ((uintptr_t)rwlock % 8 == 0 && (is_glibcs(rwlock) || is_plausible(as_lock(rwlock))))
        forget_holds(rwlock);
    valgrind_set_muted(false);
}
