/* The registry of records: chunks that double in size, and a lock-free stack of free ones. */
#include "thread.h"

enum { FIRST_CHUNK_BITS = 5, FIRST_CHUNK = 1 << FIRST_CHUNK_BITS, CHUNKS = 20 };

PER_THREAD struct self self;

static PER_PROCESS struct record first_chunk[FIRST_CHUNK];
static PER_PROCESS struct record *_Atomic chunks[CHUNKS];
static PER_PROCESS _Atomic uint32_t records_made;

/* The top's index + 1 in the low half. The high half counts changes, against ABA. */
static PER_PROCESS _Atomic uint64_t free_stack;

static int chunk_of(uint32_t index)
{
    return 31 - __builtin_clz(index + FIRST_CHUNK) - FIRST_CHUNK_BITS;
}

static uint32_t chunk_length(int chunk)
{
    return (uint32_t)FIRST_CHUNK << chunk;
}

uint32_t record_count(void)
{
    return load(&records_made);
}

struct record *record_at(uint32_t index)
{
    if (index < FIRST_CHUNK)
        return &first_chunk[index];
    int chunk = chunk_of(index);
    return &load(&chunks[chunk])[index + FIRST_CHUNK - chunk_length(chunk)];
}

static bool have_chunk(int chunk)
{
    if (chunk >= CHUNKS)
        return false;
    if (chunk == 0 || load(&chunks[chunk]))
        return true;
    size_t size = chunk_length(chunk) * sizeof(struct record);
    struct record *none = NULL, *memory = platform_map(size);
    if (memory && !compare_exchange(&chunks[chunk], &none, memory))
        platform_unmap(memory, size);
    return memory != NULL;
}

struct record *record_new(void)
{
    uint32_t index = load(&records_made);
    do {
        if (!have_chunk(chunk_of(index)))
            return NULL;
    } while (!compare_exchange(&records_made, &index, index + 1));
    struct record *record = record_at(index);
    record->index = index;
    return record;
}

static uint64_t with_top(uint64_t stack, uint32_t top)
{
    return ((stack >> 32) + 1) << 32 | top;
}

static void push_free(struct record *record)
{
    uint64_t stack = load(&free_stack);
    do
        store(&record->next_free, (uint32_t)stack);
    while (!compare_exchange(&free_stack, &stack, with_top(stack, record->index + 1)));
}

static struct record *pop_free(void)
{
    for (uint64_t stack = load(&free_stack); (uint32_t)stack;) {
        struct record *top = record_at((uint32_t)stack - 1);
        if (compare_exchange(&free_stack, &stack, with_top(stack, load(&top->next_free))))
            return top;
    }
    return NULL;
}

/* Make a record fit for its next thread. Holds in its slots stay, as nobody's. */
static void disown(struct record *record)
{
    for (int i = 0; i < SLOTS; i++) {
        uint64_t slot = load(&record->slots[i]);
        while (slot && !compare_exchange(&record->slots[i], &slot, slot | ORPHANED))
            continue;
    }
    if (record->notes.mapped)
        platform_unmap(record->notes.mapped, record->notes.capacity * sizeof(struct note));
    record->notes = (struct notes){0};
}

static void on_exit_of_thread(void)
{
    struct record *record = self.record;
    self.gets_no_record = true;
    self.group = 0;
    signal_fence();
    self.record = NULL;
    signal_fence();
    if (record) {
        disown(record);
        store(&record->user, 0);
        push_free(record);
    }
}

/* A thread whose TLS stood where ours does has exited, though no exit was reported. glibc reuses
 * stacks, so taking over its record keeps the number of records near that of threads. */
static struct record *inherit_record(uint32_t newest_to_search)
{
    for (uint32_t i = record_count(); i-- > 0 && newest_to_search-- > 0;) {
        struct record *record = record_at(i);
        if (load(&record->user) == platform_thread_address(&self)) {
            disown(record);
            return record;
        }
    }
    return NULL;
}

/* Where exits are reported, one is missed only if the thread first asked late in its destructors.
 */
static struct record *find_record(void)
{
    bool exit_is_reported = platform_on_thread_exit(on_exit_of_thread);
    struct record *record = inherit_record(exit_is_reported ? FIRST_CHUNK : UINT32_MAX);
    if (!record)
        record = pop_free();
    if (!record)
        record = record_new();
    if (record)
        store(&record->user, platform_thread_address(&self));
    return record;
}

struct record *thread_record(void)
{
    if (self.record || self.gets_no_record)
        return self.record;

    /* A signal handler, or an mmap that takes locks, must do without meanwhile. */
    self.gets_no_record = true;
    signal_fence();
    if (!self.record)
        self.record = find_record();
    signal_fence();
    self.gets_no_record = false;
    return self.record;
}

void thread_forked(void)
{
    self.id = 0;
}
