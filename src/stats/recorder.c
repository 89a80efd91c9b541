/* A record's holds and wait are for display: they are relaxed, and pair with nothing. Indexes that
 * come from the file are checked, since other processes write to it too. */
#include "recorder.h"

#include "life.h"

#include <sys/mman.h>
#include <unistd.h>

enum { TALLY_PROBES = 16, CALLS_BETWEEN_CLAIMS = 1 << 16 };

static struct stats_file *_Atomic the_file;

/* This process's id. It lies in a page that the kernel clears in a child, so that even a fork that
 * runs no handlers is noticed before it writes to its parent's counters. */
static _Atomic uint32_t spare_pid;
static _Atomic uint32_t *own_pid = &spare_pid;

static PER_THREAD struct {
    struct stats_thread *record;
    uint32_t pid;            /* of the process in which the record was claimed */
    uint32_t calls_to_claim; /* before the next attempt; not 0 during one */
} own;

void recorder_start(struct stats_file *file)
{
    void *page = platform_map(sizeof *own_pid);
    if (page) {
        madvise(page, sizeof *own_pid, MADV_WIPEONFORK);
        own_pid = page;
    }
    *own_pid = (uint32_t)getpid();
    the_file = file;
}

struct stats_file *recorder_file(void)
{
    return the_file;
}

void recorder_after_fork(void)
{
    uint32_t pid = platform_thread_id();
    if (atomic_exchange(own_pid, pid) != pid) {
        own.record = NULL;
        own.calls_to_claim = 0;
    }
}

/* Claiming a record */

static bool holds_nothing(struct stats_thread *record)
{
    for (int i = 0; i < STATS_HOLDS; i++)
        if (load_relaxed(&record->holds[i]))
            return false;
    return true;
}

/* A thread that left holds behind is what a stuck lock's operator wants to see, so its record is
 * the last to go. */
static struct stats_thread *inherit_record(struct stats_file *file, uint32_t tid,
                                           bool even_with_holds)
{
    for (unsigned i = 0, used = stats_threads_used(file); i < used; i++) {
        struct stats_thread *record = &file->threads[i];
        if (stats_thread_is_gone(record) && (even_with_holds || holds_nothing(record)) &&
            life_tie(record, tid))
            return record;
    }
    return NULL;
}

static struct stats_thread *fresh_record(struct stats_file *file, uint32_t tid)
{
    if (file->header.threads_used >= STATS_THREADS)
        return NULL;
    unsigned index = file->header.threads_used++;
    if (index >= STATS_THREADS || !life_tie(&file->threads[index], tid))
        return NULL;
    return &file->threads[index];
}

static void take_over_tallies(struct stats_file *file, struct stats_thread *record)
{
    for (int i = 0; i < STATS_TALLIES; i++)
        if (stats_key_thread(file->tally_keys[i]) == record - file->threads)
            for (int event = 0; event < STATS_EVENTS; event++)
                counter_take_over(&file->tallies[i].counts[event]);
}

/* The counts stay: the new owner adds to them. */
static void move_in(struct stats_file *file, struct stats_thread *record, uint32_t pid,
                    uint32_t tid)
{
    if (record->adding)
        take_over_tallies(file, record);
    for (int i = 0; i < STATS_HOLDS; i++)
        store_relaxed(&record->holds[i], 0);
    record->adding = record->unlisted = 0;
    record->wait_lock = 0;
    record->tid = tid;
    record->pid = pid;
}

static struct stats_thread *any_record(struct stats_file *file, uint32_t tid)
{
    struct stats_thread *record = inherit_record(file, tid, false);
    if (!record)
        record = fresh_record(file, tid);
    return record ? record : inherit_record(file, tid, true);
}

static bool has_record(void)
{
    return own.record && own.pid == load_relaxed(own_pid);
}

__attribute__((noinline, cold)) static struct stats_thread *claim_record(void)
{
    struct stats_file *file = the_file;
    if ((own.calls_to_claim && --own.calls_to_claim) || !life_can_be_tied())
        return NULL;
    own.calls_to_claim = CALLS_BETWEEN_CLAIMS; /* also keeps a signal handler out */
    signal_fence();
    own.record = NULL;

    /* After a fork that ran no handlers, the child's one thread has the child's id. */
    uint32_t tid = platform_thread_id();
    atomic_compare_exchange_strong(own_pid, &(uint32_t){0}, tid);
    own.pid = *own_pid;
    struct stats_thread *record = any_record(file, tid);
    if (!record)
        return NULL;
    move_in(file, record, own.pid, tid);
    own.record = record;
    signal_fence();
    own.calls_to_claim = 0;
    return record;
}

/* NULL if the file has no room. */
static inline struct stats_thread *own_record(void)
{
    return has_record() ? own.record : claim_record();
}

/* Counting */

ALWAYS_INLINE struct stats_tally *find_tally(struct stats_thread *record, unsigned row)
{
    struct stats_file *file = load_relaxed(&the_file); /* claim_record has acquired it */
    uint32_t key = stats_tally_key((unsigned)(record - file->threads), row);
    uint32_t start = key * UINT32_C(0x9e3779b1) >> 16;
    for (uint32_t probe = 0; probe < TALLY_PROBES; probe++) {
        uint32_t index = (start + probe) % STATS_TALLIES;
        uint32_t found =
            load_relaxed(&file->tally_keys[index]); /* only we can have stored our key */
        if (found == key ||
            (!found && atomic_compare_exchange_strong(&file->tally_keys[index], &found, key)))
            return &file->tallies[index];
    }
    return NULL;
}

/* A counter has one writer. A signal handler that interrupts an add would be a second. */
ALWAYS_INLINE void count(struct stats_thread *record, unsigned row, enum stats_event event,
                         uint64_t amount)
{
    struct stats_tally *tally =
        record && !load_relaxed(&record->adding) ? find_tally(record, row) : NULL;
    if (!tally) {
        the_file->common[row].counts[event] += amount;
        return;
    }
    store_relaxed(&record->adding, true);
    signal_fence();
    counter_add(&tally->counts[event], amount);
    signal_fence();
    store_relaxed(&record->adding, false);
}

void recorder_count(unsigned row, enum stats_event event, uint64_t amount)
{
    count(own_record(), row, event, amount);
}

/* Holds and waits. Holds never move, so a signal handler may add and strike its own at any time. */

static inline void list_hold(struct stats_thread *record, uint64_t hold)
{
    for (int i = 0; i < STATS_HOLDS; i++)
        if (!load_relaxed(&record->holds[i])) {
            store_relaxed(&record->holds[i], hold);
            return;
        }
    store_relaxed(&record->unlisted, load_relaxed(&record->unlisted) + 1);
}

void recorder_acquired(unsigned row, uint64_t hold)
{
    struct stats_thread *record = own_record();
    count(record, row, hold & STATS_WRITE_MODE ? STATS_WRITES : STATS_READS, 1);
    if (record)
        list_hold(record, hold);
}

static inline bool is_on(uint64_t hold, const void *lock)
{
    return (hold & ~(uint64_t)STATS_WRITE_MODE) == (uintptr_t)lock;
}

static inline bool strike_own_hold(struct stats_thread *record, const void *lock)
{
    for (int i = 0; i < STATS_HOLDS; i++)
        if (is_on(load_relaxed(&record->holds[i]), lock)) {
            store_relaxed(&record->holds[i], 0);
            return true;
        }
    return false;
}

static bool strike_hold_of(struct stats_thread *other, const void *lock)
{
    for (int i = 0; i < STATS_HOLDS; i++) {
        uint64_t hold = load_relaxed(&other->holds[i]);
        if (is_on(hold, lock) && atomic_compare_exchange_strong(&other->holds[i], &hold, 0))
            return true;
    }
    return false;
}

__attribute__((noinline)) static void strike_unlisted_hold(struct stats_thread *record,
                                                           const void *lock)
{
    if (load_relaxed(&record->unlisted)) {
        store_relaxed(&record->unlisted, load_relaxed(&record->unlisted) - 1);
        return;
    }
    struct stats_file *file = the_file;
    for (unsigned i = 0, used = stats_threads_used(file); i < used; i++)
        if (file->threads[i].pid == own.pid && strike_hold_of(&file->threads[i], lock))
            return;
}

void recorder_release(const void *lock)
{
    struct stats_thread *record = own_record();
    if (record && !strike_own_hold(record, lock))
        strike_unlisted_hold(record, lock);
}

void recorder_forget(const void *lock)
{
    while (has_record() && strike_own_hold(own.record, lock))
        continue;
}

struct shown_wait recorder_show_wait(struct shown_wait wait)
{
    struct stats_thread *record = own_record();
    if (!record)
        return (struct shown_wait){0};
    struct shown_wait before = {load_relaxed(&record->wait_lock), load_relaxed(&record->wait_row),
                                load_relaxed(&record->wait_since_ns)};
    /* Release: all three pair with the command's loads, which take the lock before and after. */
    store_relaxed(&record->wait_lock, 0);
    store_release(&record->wait_row, wait.row);
    store_release(&record->wait_since_ns, wait.since_ns);
    store_release(&record->wait_lock, wait.hold);
    return before;
}
