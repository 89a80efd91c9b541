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
    for (size_t i = 0; i < table_length(); i++)
        if (shortcuts[i].key)
            shortcuts[i].key = 0;
}

bool shortcut_has_right_plugin(const struct shortcut *shortcut, struct shortcut_key key)
{
    uint64_t plugin = load_acquire(&shortcut->plugin);
    uintptr_t call = without_signature(stack_word(key.anchor + sizeof key.anchor)) - 1;
    return is_shortcut_of(shortcut, key) &&
           !((loader_identity(call, (uint16_t)plugin) ^ plugin) >> 16);
}

/* A free one, or else each in its turn. NULL if another thread is replacing that. */
static struct shortcut *take_way(struct shortcut_key key)
{
    static PER_THREAD uint8_t turn;
    struct shortcut *first = shortcut_first_way(key),
                    *way = first;
    while (way < first + SHORTCUT_WAYS && way->key)
        way++;
    if (way == first + SHORTCUT_WAYS)
        way = first + turn++ % SHORTCUT_WAYS;
    uint64_t old = way->key;
    return old != BEING_REPLACED && compare_exchange(&way->key, &old, BEING_REPLACED) ? way : NULL;
}

static uintptr_t offset_of(struct shortcut_key key, const struct trail_word *word)
{
    return word->address ? word->address - key.anchor : 0;
}

/* The key has the trail's first word if the anchor's function returns straight to the program. If
 * it does not, the frame pointer and the return address at the anchor are the library's own. */
void shortcuts_add(struct shortcut_key key, const struct trail *trail, uint64_t hold,
                   uint64_t details, const struct counter *counter)
{
    bool is_direct = trail->length && offset_of(key, &trail->words[0]) == sizeof key.anchor;
    const struct trail_word *words = trail->words + is_direct;
    unsigned length = trail->length - is_direct;
    if (!key.hash || !trail->length || length > TRAIL_WORDS || (trail->identity && !is_direct))
        return;
    for (unsigned i = 0; i < length; i++)
        if (!words[i].address && !is_direct)
            return;

    struct shortcut *shortcut = take_way(key);
    if (!shortcut)
        return;
    for (unsigned i = 0; i < length || i < USUAL_WORDS; i++) {
        const struct trail_word *word = i < length ? &words[i] : &trail->words[0];
        store_release(&shortcut->steps[i], word->value << 32 | offset_of(key, word));
    }
    store_release(&shortcut->plugin, trail->identity >> 16 << 16 | trail->build_offset);
    store_release(&shortcut->extras, (uint8_t)((length < USUAL_WORDS ? 0 : length - USUAL_WORDS) +
                                               (trail->identity ? IS_IN_PLUGIN : 0)));
    store_release(&shortcut->place, (uint16_t)stats_place_of(hold));
    store_release(&shortcut->details, details);
    store_release(&shortcut->counter, (uint32_t)((const char *)counter - (char *)stats_header));
    store_release(&shortcut->key, key.hash);
}
