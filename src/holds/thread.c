/* The registry of records: chunks that double in size, and a lock-free stack of free ones.
 *
 * Nothing runs when a thread exits, since no hook is sure to come after its last lock call. Instead
 * a thread keeps a number in its TLS, and its record says which and where. Once that number is
 * gone, because the TLS was unmapped or given to a new thread, so is the thread.
 */
#include "thread.h"

enum { CHUNKS = 20 };

/* By each new thread, in rotation. So at most about a quarter of the records wait to be freed. */
enum { RECORDS_CHECKED = 4 };

PER_THREAD struct self self;
static PER_THREAD uint32_t own_tenancy;

PER_PROCESS struct record first_chunk[FIRST_CHUNK];
PER_PROCESS _Atomic uint32_t records_made;
PER_PROCESS struct record *_Atomic record_chunks[CHUNKS];
static PER_PROCESS _Atomic uint32_t tenancies, last_checked;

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

struct record *record_past_first_chunk(uint32_t index)
{
    int chunk = chunk_of(index);
    return &load(&record_chunks[chunk])[index + FIRST_CHUNK - chunk_length(chunk)];
}

static bool have_chunk(int chunk)
{
    if (chunk >= CHUNKS)
        return false;
    if (chunk == 0 || load(&record_chunks[chunk]))
        return true;
    size_t size = chunk_length(chunk) * sizeof(struct record);
    struct record *none = NULL, *memory = platform_map(size);
    if (memory && !compare_exchange(&record_chunks[chunk], &none, memory))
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

static void free_if_abandoned(struct record *record)
{
    uint32_t tenancy = load(&record->tenancy);
    if (tenancy && platform_word_is_gone(load(&record->tenancy_in_tls), tenancy) &&
        compare_exchange(&record->tenancy, &tenancy, 0)) {
        disown(record);
        push_free(record);
    }
}

/* Racing threads may check a record twice, but skip none. */
static uint32_t next_to_check(uint32_t count)
{
    uint32_t index = load(&last_checked) + 1;
    index = index < count ? index : 0;
    store(&last_checked, index);
    return index;
}

/* The number is odd, and unlike what memory usually holds. */
static void move_in(struct record *record)
{
    own_tenancy = (2 * fetch_add(&tenancies, 1) + 1) * (uint32_t)GOLDEN_RATIO;
    store(&record->tenancy_in_tls, platform_thread_address(&own_tenancy));
    store(&record->tenancy, own_tenancy);
}

static struct record *find_record(void)
{
    uint32_t count = record_count();
    for (uint32_t i = 0; i < RECORDS_CHECKED && i < count; i++)
        free_if_abandoned(record_at(next_to_check(count)));

    struct record *record = pop_free();
    if (!record)
        record = record_new();
    if (record)
        move_in(record);
    return record;
}

struct record *thread_record(void)
{
    if (self.record || self.gets_no_record)
        return self.record;

    /* A signal handler must do without meanwhile. */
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
