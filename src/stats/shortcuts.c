#include "shortcuts.h"

#include "walk/loader.h"

#include <sys/mman.h>

enum { FEWEST = 2048, PER_PROCESSOR = 256, MOST = 32768, BEING_REPLACED = 1 };

struct shortcut *shortcuts;
size_t shortcuts_mask;

static size_t table_length(void)
{
    return shortcuts_mask / sizeof *shortcuts + SHORTCUT_WAYS;
}

bool shortcuts_prepare(unsigned processors, unsigned shrink)
{
    size_t count = FEWEST >> shrink;
    while (!shrink && count < MOST && count < (size_t)processors * PER_PROCESSOR)
        count *= 2;
    shortcuts_mask = (count - 1) * sizeof *shortcuts;
    shortcuts = platform_map(table_length() * sizeof *shortcuts);
    if (shortcuts)
        madvise(shortcuts, table_length() * sizeof *shortcuts, MADV_WIPEONFORK);
    return shortcuts != NULL;
}

void shortcuts_clear(void)
{
    for (size_t i = 0; i < table_length(); i++) {
        uint64_t key = shortcuts[i].key;
        if (key && key != BEING_REPLACED)
            compare_exchange(&shortcuts[i].key, &key, 0);
    }
}

bool shortcut_has_right_plugin(const struct shortcut *shortcut, struct shortcut_key key,
                               uint32_t *found)
{
    uint32_t identity = load_acquire(&shortcut->identity);
    uint16_t build_offset = load_acquire(&shortcut->build_offset);
    uint16_t call_offset = load_acquire(&shortcut->call_offset);
    if (!is_shortcut_of(shortcut, key))
        return false;
    uintptr_t call = without_signature(stack_word(key.anchor + call_offset)) - 1;
    *found = (uint32_t)(loader_identity(call, build_offset) >> 32);
    return *found == identity;
}

/* Most entries are left over from calls that are not made any more, and a look-up is quickest in
 * the first way. So a new entry mostly replaces that one. Two that are both in use then evict each
 * other, until one is put in another way. NULL if another thread is replacing the entry. */
static struct shortcut *take_way(struct shortcut_key key)
{
    enum { TURNS = 16 };
    static PER_THREAD unsigned turn;
    struct shortcut *way = shortcut_first_way(key);
    if (++turn % TURNS == 0 && way->key)
        way += 1 + turn / TURNS % (SHORTCUT_WAYS - 1);
    uint64_t old = way->key;
    return old != BEING_REPLACED && compare_exchange(&way->key, &old, BEING_REPLACED) ? way : NULL;
}

/* A short trail is filled up with the word that the key has already. */
void shortcuts_add(struct shortcut_key key, const struct trail *trail, unsigned place,
                   uint64_t details, const struct counter *counter)
{
    struct shortcut *shortcut = trail->is_usable ? take_way(key) : NULL;
    if (!shortcut)
        return;
    struct trail_word filler = {ANCHORS_RETURN, (uint32_t)stack_word(key.anchor + ANCHORS_RETURN)};
    for (unsigned i = 0; i < trail->length || i < USUAL_WORDS; i++) {
        struct trail_word word = i < trail->length ? trail->words[i] : filler;
        store_release(&shortcut->words[i].offset, word.offset);
        store_release(&shortcut->words[i].value, word.value);
    }
    unsigned more_words = trail->length > USUAL_WORDS ? trail->length - USUAL_WORDS : 0;
    store_release(&shortcut->extras, (uint16_t)(more_words | (trail->identity ? IS_IN_PLUGIN : 0) |
                                                (counter ? 0 : HAS_NO_COUNTER)));
    store_release(&shortcut->identity, trail->identity);
    store_release(&shortcut->build_offset, trail->build_offset);
    store_release(&shortcut->call_offset, trail->call_offset);
    store_release(&shortcut->place, (uint16_t)place);
    store_release(&shortcut->details, details);
    store_release(&shortcut->counter,
                  counter ? (uint32_t)((const char *)counter - (char *)stats_header) : 0);
    store_release(&shortcut->key, key.hash);
}
