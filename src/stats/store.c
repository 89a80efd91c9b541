#include "store.h"

#include "base/syscall.h"
#include "bytes.h"

#include <sys/mman.h>

struct stats_header *stats_header;
_Atomic uint64_t *index_words;
size_t index_mask, pages_mapped;

static unsigned pages_allocated, pages_allowed;

bool store_prepare(unsigned shrink)
{
    index_mask = (1U << INDEX_BITS >> shrink) - 1;
    void *index = mmap(NULL, sizeof *index_words * (index_mask + 1), PROT_READ | PROT_WRITE,
                       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    index_words = index == MAP_FAILED ? NULL : index;
    return index_words != NULL;
}

void store_start(struct stats_file file)
{
    stats_header = file.header;
    pages_mapped = file.pages_mapped;
    pages_allocated = file.pages_allocated;
    pages_allowed = file.pages_allowed;
    stats_header->pages_used = 1;
    for (int row = 0; row < STATS_FIXED_ROWS; row++)
        table_add(STATS_ROW_TABLE);
}

/* A store to a hole raises SIGBUS if the disk is full, but the same store by the kernel only makes
 * its system call fail. Of the calls that a seccomp filter must allow us, this one stores. */
static bool gets_disk_block(unsigned page)
{
    struct timespec *start = (void *)((char *)stats_header + (size_t)page * STATS_PAGE);
    if (system_call(SYS_clock_gettime, CLOCK_MONOTONIC, (long)start, 0, 0, 0, 0) != 0)
        return false;
    *start = (struct timespec){0};
    return true;
}

/* 0 if there is none, and then for good. */
static uint16_t new_page(void)
{
    if (stats_header->missed & STATS_NO_ROOM)
        return 0;
    unsigned page = stats_header->pages_used++;
    if (page < pages_allocated || (page < pages_allowed && gets_disk_block(page)))
        return (uint16_t)page;
    stats_header->missed |= STATS_NO_ROOM;
    return 0;
}

/* If another thread is quicker, the page waits for later entries. */
bool table_has_page(enum stats_table table, unsigned index)
{
    _Atomic uint16_t *pages = stats_header->pages;
    unsigned slot = stats_page_slot(table, index);
    unsigned last = stats_page_slot(table, stats_geometry[table].capacity - 1);
    uint16_t page = pages[slot] ? 0 : new_page();
    for (unsigned next = slot; page && next <= last; next++)
        if (compare_exchange(&pages[next], &(uint16_t){0}, page))
            break;
    return pages[slot] != 0;
}

void table_note_miss(enum stats_table table)
{
    if (!(stats_header->missed & 1U << table))
        stats_header->missed |= 1U << table;
}

int table_add(enum stats_table table)
{
    uint32_t index = stats_header->used[table];
    while (index < stats_geometry[table].capacity && table_has_page(table, index))
        if (compare_exchange(&stats_header->used[table], &index, index + 1))
            return (int)index;
    table_note_miss(table);
    return NO_ENTRY;
}

int table_publish(enum stats_table table, uint64_t key, int index)
{
    uint64_t tag = index_tag(table, key);
    for (unsigned probe = 0; probe < INDEX_PROBES; probe++) {
        uint64_t found = 0;
        if (compare_exchange(index_probe(tag, probe), &found, tag | (unsigned)index))
            break;
        if ((found ^ tag) <= UINT16_MAX)
            return (int)(found ^ tag);
    }
    return index;
}

uint64_t key_of(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof hash) {
        size_t part = size - at < sizeof hash ? size - at : sizeof hash;
        hash = (hash ^ bytes_as_number((const char *)bytes + at, part)) * GOLDEN_RATIO;
        hash ^= hash >> 29;
    }
    return hash;
}
