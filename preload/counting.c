#include "counting.h"

#include "base/platform_valgrind.h"
#include "detour.h"
#include "labelling.h"
#include "stats/blame.h"
#include "stats/clock.h"
#include "stats/walk/probe.h"

_Static_assert((int)STATS_READ == ABORTRW_READ && (int)STATS_WRITE == ABORTRW_WRITE &&
                   (int)STATS_UPLOCK == ABORTRW_UPLOCK && (int)STATS_UPGRADE == ABORTRW_UPGRADE,
               "a request serves as a mode");

/* A first try stands for the call with a token that would follow its failure. */
static enum stats_manner manner_of_try(bool is_first_try)
{
    return is_first_try ? STATS_HAS_LIMIT : STATS_TRIES;
}

/* What a concession leaves the caller with. An upunlock leaves nothing, and can only be a mistake.
 */
static abortrw_request_t hold_after(enum concession concession)
{
    return concession == DOWNGRADE ? ABORTRW_READ : ABORTRW_UPLOCK;
}

/* ---- Before the start ---- */

struct early_call {
    struct stats_call call;
    unsigned policy;
};

/* The lock is looked at first: once a call has failed, it may be freed. */
static struct early_call describe_early(pthread_rwlock_t *rwlock, abortrw_request_t request,
                                        enum stats_manner manner)
{
    struct early_call early = {.call = {.mode = request, .manner = manner}};
    if (!is_process_shared(rwlock)) {
        early.policy = policy_flags(rwlock);
        early.call.lock = rwlock;
        early.call.row = policy_is_glibc() ? 0 : lock_label(as_lock(rwlock));
    }
    return early;
}

int counted_early(struct call *call)
{
    struct early_call early = describe_early(call->rwlock, call->request, STATS_BLOCKS);
    int result = call_lock(call);
    stats_count_early(&early.call, early.policy, result);
    return result;
}

int counted_early_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try)
{
    struct early_call early = describe_early(rwlock, request, manner_of_try(is_first_try));
    int result = call_try(rwlock, request);
    if (!is_first_try || result != EBUSY)
        stats_count_early(&early.call, early.policy, result);
    return result;
}

int counted_early_concession(pthread_rwlock_t *rwlock, enum concession concession)
{
    struct early_call early = describe_early(rwlock, hold_after(concession), STATS_CONVERTS);
    int result = request_concession(as_lock(rwlock), concession);
    if (concession == UPUNLOCK && result == 0)
        stats_unlock_early();
    else
        stats_count_early(&early.call, early.policy, result);
    return result;
}

/* ---- Rows ---- */

void count_init(pthread_rwlock_t *rwlock, bool chosen)
{
    assign_row(rwlock, chosen ? AT_INIT_WITH_POLICY : AT_INIT);
}

ALWAYS_INLINE struct stats_call describe(pthread_rwlock_t *rwlock, abortrw_request_t request,
                                         enum stats_manner manner)
{
    unsigned row = row_in_label(rwlock);
    return (struct stats_call){.lock = rwlock,
                               .row =
                                   (uint16_t)(likely(row) ? row : assign_row(rwlock, AT_FIRST_USE)),
                               .mode = request,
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
    struct shortcut_key key =
        fast_key(anchor, label, write ? STATS_WRITE : STATS_READ, STATS_BLOCKS);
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
    struct stats_call call = describe(rwlock, read_or_write(write), STATS_BLOCKS);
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
__attribute__((noinline)) int counted_try(pthread_rwlock_t *rwlock, bool write)
{
    struct stats_call call = describe(rwlock, read_or_write(write), STATS_TRIES);
    return count_return(rwlock, &call, call_try(rwlock, read_or_write(write)));
}

int counted_own_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try)
{
    struct stats_call call = describe(rwlock, request, manner_of_try(is_first_try));
    if (is_first_try && request != ABORTRW_READ && is_watched(rwlock))
        stats_prepare(&call);
    int result = call_try(rwlock, request);
    return is_first_try && result == EBUSY ? EBUSY : count_return(rwlock, &call, result);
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

static bool has_upgradable_hold(pthread_rwlock_t *rwlock)
{
    return !is_glibcs(rwlock) &&
           load_bits(&as_lock(rwlock)->state, DECIDED | UPGRADABLE) == (DECIDED | UPGRADABLE);
}

/* An upgradable hold from before the lock had an account has left no trace there. */
static void note_upgradable_hold(pthread_rwlock_t *rwlock)
{
    blame_note_upgradable(stats_lock_of((uintptr_t)rwlock), has_upgradable_hold(rwlock));
}

static void go_on_waiting(struct limit *limit, _Atomic uint32_t *futex)
{
    const struct counted_call *counted = (struct counted_call *)limit;
    if (stats_wait_goes_on(&counted->wait, futex))
        watch(counted->call.rwlock);
    note_upgradable_hold(counted->call.rwlock);
}

static void begin_wait(struct limit *limit)
{
    struct counted_call *counted = (struct counted_call *)limit;
    pthread_rwlock_t *rwlock = counted->call.rwlock;
    enum stats_mode mode = counted->asked.mode;
    stats_wait_begins(
        &counted->wait, &counted->asked, mode == STATS_READ ? reader_flags(rwlock) : 0,
        (mode & STATS_WRITE) && !is_process_shared(rwlock) && !has_fair_policy(rwlock),
        is_watched(rwlock));
    watch(rwlock);
    note_upgradable_hold(rwlock);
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
    counted->asked =
        describe(call->rwlock, call->request, has_limit ? STATS_HAS_LIMIT : STATS_BLOCKS);
    call->limit.on_wait = begin_wait;
    if (call->request != ABORTRW_READ && is_watched(call->rwlock))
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
    unsigned row = describe(rwlock, ABORTRW_READ, STATS_BLOCKS).row;
    if (!is_glibcs(rwlock) && !holds_on(as_lock(rwlock), 0)) {
        stats_count_mistake(row, has_upgradable_hold(rwlock) ? STATS_EPERMS : STATS_FREE_UNLOCKS);
        return;
    }
    stats_releasing_for_other(rwlock, false, row);
    watch(rwlock);
}

int counted_unlock(pthread_rwlock_t *rwlock)
{
    bool watched = is_watched(rwlock);
    if (policy_is_glibc() && fast_hold_ends(rwlock, watched))
        return call_unlock(rwlock);
    if (!stats_releasing(rwlock, false, watched))
        count_unlock_for_other(rwlock);
    else if (watched)
        stop_watching_if_quiet(rwlock);
    return call_unlock(rwlock);
}

/* A hold must be struck before it ends, so this cannot go by the call's result. */
static bool will_concede(pthread_rwlock_t *rwlock, enum concession concession)
{
    return concession == UPUNLOCK ? has_upgradable_hold(rwlock)
                                  : load(&as_lock(rwlock)->owner) == thread_id();
}

/* A downgrade ends the write hold, and begins another at its own place. */
int counted_concession(pthread_rwlock_t *rwlock, enum concession concession)
{
    struct stats_call call = describe(rwlock, hold_after(concession), STATS_CONVERTS);
    bool watched = is_watched(rwlock);
    if (will_concede(rwlock, concession)) {
        if (!stats_releasing(rwlock, concession == UPUNLOCK, watched) && concession == UPUNLOCK)
            stats_releasing_for_other(rwlock, true, call.row);
        else if (watched)
            stop_watching_if_quiet(rwlock);
    }
    int result = request_concession(as_lock(rwlock), concession);
    return concession == UPUNLOCK && result == 0 ? 0 : count_return(rwlock, &call, result);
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
    bool has_upgradable = row && has_upgradable_hold(rwlock);
    if (holds)
        stats_forget_holds(rwlock, false, holds < MOST_HOLDS ? holds : MOST_HOLDS);
    if (has_upgradable)
        stats_forget_holds(rwlock, true, 1);
    return holds || has_upgradable ? row : 0;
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
    int32_t owner = load(&lock->owner);
    if ((state & LEAVERS) ||
        ((state & UPGRADABLE) && (!(state & MUTEX) || owner >= 0 || is_notice(owner))))
        return false;
    return owner > 0 ? (state & MUTEX) && (state & CLOSED)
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
