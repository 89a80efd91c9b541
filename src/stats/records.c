#include "records.h"

#include "life.h"

#include <sys/mman.h>
#include <unistd.h>

enum { CALLS_BETWEEN_CLAIMS = 1 << 16 };

struct own_process *own_process;
PER_THREAD struct own_record own;

/* This process's id, or that of the nearest ancestor that knew its own. */
static uint32_t last_known_pid;

bool records_prepare(void)
{
    own_process = platform_map(sizeof *own_process);
    if (!own_process)
        return false;
    madvise(own_process, sizeof *own_process, MADV_WIPEONFORK);
    own_process->pid = last_known_pid = (uint32_t)getpid();
    return true;
}

/* Another library's handler may have taken a lock in the child already. */
bool records_after_fork(void)
{
    last_known_pid = platform_thread_id();
    bool was_cleared = exchange(&own_process->pid, last_known_pid) == 0;
    if (!was_cleared)
        own_process->number = 0;
    if (has_record())
        own.record->pid = last_known_pid;
    own.calls_to_claim = 0;
    return was_cleared;
}

/* Relaxed: the thread is gone. */
static bool shows_nothing(struct stats_thread *record)
{
    for (int i = 0; i < STATS_HOLDS; i++)
        if (load_relaxed(&record->holds[i]))
            return false;
    return !load_relaxed(&record->wait);
}

/* A thread that left a hold or a wait behind is what a stuck lock's operator wants to see, so its
 * record is the last to go. */
static int inherit_record(uint32_t tid, bool even_if_telling)
{
    for (unsigned i = 0, used = table_used(STATS_THREAD_TABLE); i < used; i++) {
        struct stats_thread *record = record_of_thread(i);
        if (stats_thread_is_gone(record) && (even_if_telling || shows_nothing(record)) &&
            life_tie(record, tid))
            return (int)i;
    }
    return NO_ENTRY;
}

static int fresh_record(uint32_t tid)
{
    int index = table_add(STATS_THREAD_TABLE);
    return index != NO_ENTRY && life_tie(record_of_thread((unsigned)index), tid) ? index : NO_ENTRY;
}

static int any_record(uint32_t tid)
{
    int index = inherit_record(tid, false);
    if (index == NO_ENTRY)
        index = fresh_record(tid);
    return index != NO_ENTRY ? index : inherit_record(tid, true);
}

static void take_over_tallies(unsigned thread)
{
    for (unsigned i = 0, used = table_used(STATS_TALLY_TABLE); i < used; i++) {
        struct stats_tally *tally = table_entry(STATS_TALLY_TABLE, i);
        for (int event = 0; event < STATS_TALLIED; event++)
            if (stats_key_thread(tally->key) == thread)
                counter_take_over(&tally->counts[event]);
    }
}

/* After a raw clone, glibc still gives the id of the thread that made it. Only the kernel knows
 * better, and a seccomp filter may forbid asking. */
static bool is_stale(uint32_t tid)
{
    return !own_process->pid && (tid == last_known_pid || tid == own.tid);
}

/* The counts stay: the new owner adds to them. */
static struct stats_thread *move_in(unsigned index, uint32_t tid)
{
    struct stats_thread *record = record_of_thread(index);
    if (record->adding)
        take_over_tallies(index);
    for (int i = 0; i < STATS_HOLDS; i++)
        store_relaxed(&record->holds[i], 0); /* published by the stores below */
    record->adding = record->unlisted = 0;
    record->wait = record->seen_ns = 0;
    record->tid = is_stale(tid) ? 0 : tid;
    record->pid = own_process->pid;
    record->process = own.process;
    own.index = index;
    own.tid = tid;
    return record;
}

static uint32_t process_number(void)
{
    if (!own_process->number)
        compare_exchange(&own_process->number, &(uint32_t){0}, ++stats_header->processes);
    return own_process->number;
}

__attribute__((cold)) struct stats_thread *records_claim(void)
{
    if ((own.calls_to_claim && --own.calls_to_claim) || !life_can_be_tied())
        return NULL;
    own.calls_to_claim = CALLS_BETWEEN_CLAIMS; /* also keeps a signal handler out */
    signal_fence();
    own.record = NULL;
    signal_fence();
    own.process = process_number();

    uint32_t tid = platform_thread_id();
    int index = any_record(tid);
    if (index == NO_ENTRY)
        return NULL;
    struct stats_thread *record = move_in((unsigned)index, tid);
    signal_fence();
    own.record = record;
    signal_fence();
    own.calls_to_claim = 0;
    return record;
}
