#include "labels.h"

#include "stats.h"

enum { MOST_BUCKET_BITS = 14, WAYS = 8, LABEL_BITS = 16 };

/* Each word is a lock's address above its label, or 0. A bucket is one cache line. */
static struct bucket {
    _Atomic uint64_t words[WAYS];
} * buckets;
static unsigned bucket_bits;

bool labels_prepare(unsigned shrink)
{
    bucket_bits = MOST_BUCKET_BITS - shrink;
    buckets = platform_map(sizeof *buckets << bucket_bits);
    return buckets != NULL;
}

static uint64_t address_of(const void *lock)
{
    return stats_lock_of((uintptr_t)lock);
}

static _Atomic uint64_t *words_for(const void *lock)
{
    return buckets[address_of(lock) * GOLDEN_RATIO >> (64 - bucket_bits)].words;
}

/* The first word of the bucket that has this address, or NULL. Sets `found` to its value. */
static _Atomic uint64_t *find(_Atomic uint64_t *words, uint64_t address, uint64_t *found)
{
    for (int way = 0; way < WAYS; way++)
        if ((*found = load(&words[way])) >> LABEL_BITS == address)
            return &words[way];
    return NULL;
}

unsigned labels_get(const void *lock)
{
    uint64_t found;
    return find(words_for(lock), address_of(lock), &found) ? (uint16_t)found : 0;
}

/* A lock that loses its label finds a place again, but not its name. So names go last, and the
 * report then says that some are missing. */
static _Atomic uint64_t *word_to_reuse(_Atomic uint64_t *words)
{
    static PER_THREAD unsigned turn;
    for (int tried = 0; tried < WAYS; tried++, turn++)
        if (!(row_at((uint16_t)load(&words[turn % WAYS]) & ~STATS_WATCHED)->flags & STATS_NAMED))
            return &words[turn++ % WAYS];
    table_note_miss(STATS_NAME_TABLE);
    return &words[turn++ % WAYS];
}

/* Threads that race here may overwrite another lock's label, or give this one two. */
void labels_set(const void *lock, unsigned label)
{
    uint64_t found;
    _Atomic uint64_t *words = words_for(lock), *word = find(words, address_of(lock), &found);
    if (!word && !(word = find(words, 0, &found)))
        word = word_to_reuse(words);
    store(word, address_of(lock) << LABEL_BITS | label);
}

void labels_change_bits(const void *lock, unsigned bits, bool set)
{
    uint64_t found;
    _Atomic uint64_t *word;
    while ((word = find(words_for(lock), address_of(lock), &found)) &&
           !compare_exchange(word, &found, set ? found | bits : found & ~(uint64_t)bits))
        continue;
}

void labels_remove(const void *lock)
{
    uint64_t found;
    _Atomic uint64_t *word;
    while (address_of(lock) && (word = find(words_for(lock), address_of(lock), &found)))
        compare_exchange(word, &found, 0);
}
