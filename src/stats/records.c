#include "records.h"

#include "life.h"
#include "listing.h"

#include <sys/mman.h>
#include <unistd.h>

enum { CALLS_BETWEEN_CLAIMS = 256, RECORDS_TRIED = 16 };

struct own_process *own_process;
PER_THREAD struct own_record own;

/* This process's id, or that of the nearest ancestor that knew its own. */
static uint32_t last_known_pid;

/* A bit for each record that was vacant when a thread last looked. Forks share them. */
static _Atomic uint64_t *vacancies;

bool records_prepare(void)
{
    vacancies =
        mmap(NULL, STATS_THREADS / 8, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    own_process = platform_map(sizeof *own_process);
    if (!own_process || vacancies == MAP_FAILED)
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
    else
        listing_abandon();
    own.calls_to_claim = 0;
    return was_cleared;
}

/* Nothing runs when a thread ends, so its record has to be searched for. Each claim looks at the
 * next few records, and notes all that are vacant for later claims. So a vacant record is found
 * before the table has grown by a fifteenth, however many threads stay around it. */
static unsigned next_record(unsigned used)
{
    uint32_t index = stats_header->next_record;
    while (!compare_exchange(&stats_header->next_record, &index, index % used + 1))
        continue;
    return index % used;
}

/* A thread that left a hold or a wait behind is what a stuck lock's operator wants to see, so its
 * record is the last to go. */
static bool is_vacant(const struct stats_thread *record)
{
    return stats_thread_is_gone(record) && listing_shows_nothing(record);
}

static void note_vacancies(unsigned used)
{
    for (unsigned tried = 0; tried < used && tried < RECORDS_TRIED; tried++) {
        unsigned index = used <= RECORDS_TRIED ? tried : next_record(used);
        if (is_vacant(record_of_thread(index)))
            vacancies[index / 64] |= UINT64_C(1) << index % 64;
    }
}

static int vacant_record(unsigned used, uint32_t tid)
{
    for (unsigned word = 0; 64 * word < used; word++)
        for (uint64_t bits; (bits = vacancies[word]);) {
            unsigned index = 64 * word + (unsigned)__builtin_ctzll(bits);
            if (compare_exchange(&vacancies[word], &bits, bits & (bits - 1)) &&
                is_vacant(record_of_thread(index)) && life_tie(record_of_thread(index), tid))
                return (int)index;
        }
    return NO_ENTRY;
}

static int record_with_remains(unsigned used, uint32_t tid)
{
    for (unsigned tried = 0; tried < used && tried < RECORDS_TRIED; tried++) {
        unsigned index = next_record(used);
        if (stats_thread_is_gone(record_of_thread(index)) && life_tie(record_of_thread(index), tid))
            return (int)index;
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
    unsigned used = table_used(STATS_THREAD_TABLE);
    note_vacancies(used);
    int index = vacant_record(used, tid);
    if (index == NO_ENTRY)
        index = fresh_record(tid);
    return index != NO_ENTRY ? index : record_with_remains(used, tid);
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
    listing_take_over(record, (uint64_t)++record->owners << 16 | index);
    record->unlisted = own.unlisted;
    record->seen_ns = 0;
    record->tid = is_stale(tid) ? 0 : tid;
    record->pid = own_process->pid;
    record->process = own.process;
    own.index = index;
    own.tid = tid;
    return record;
}

uint32_t records_process(void)
{
    if (!own_process->number)
        compare_exchange(&own_process->number, &(uint32_t){0}, ++stats_header->processes);
    return own_process->number;
}

static void claim(void)
{
    own.record = NULL;
    signal_fence();
    listing_abandon();
    own.process = records_process();
    if ((own.calls_to_claim && --own.calls_to_claim) || !life_can_be_tied())
        return;
    uint32_t tid = platform_thread_id();
    int index = any_record(tid);
    struct stats_thread *record = index == NO_ENTRY ? NULL : move_in((unsigned)index, tid);
    own.calls_to_claim = record ? 0 : CALLS_BETWEEN_CLAIMS;
    signal_fence();
    own.record = record;
}

__attribute__((cold)) struct stats_thread *records_claim(void)
{
    if (records_enter() == BUSY)
        return NULL;
    if (!has_record()) /* or a signal handler has just claimed one */
        claim();
    records_leave(LOW_PACE);
    return own.record;
}
