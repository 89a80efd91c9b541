/* All that a busy thread's hold needs, in one look-up.
 *
 * To find a call's place, its tally and whether its order of locks is new takes a look-up for each
 * return address and for each hold of the thread, one after the other. So that search leaves a
 * shortcut. Its key is made of the instruction that called, the depth of the stack, the lock's
 * label and the thread's context (listing.h). It lists the words on the stack that the search read.
 * A later call with that key has the same answers if those words are the same. They are compared
 * from the innermost outwards, so each word that is read is one that the search would read too.
 * The first word that differs is hashed into the key, and the look-up begins again. So a wrapper
 * with many callers has a shortcut for each, and any of them is found in a few steps.
 *
 * Shortcuts are a cache, and all threads share one hash table. A thread that replaces an entry
 * first changes its key, and the context makes each key one thread's own. So if a reader finds its
 * key there after it has loaded a field, that field was its own. Every load is an acquire that
 * pairs with the release of the same field in shortcuts_add. */
#ifndef ABORTRW_STATS_SHORTCUTS_H
#define ABORTRW_STATS_SHORTCUTS_H

#include "records.h"
#include "tree.h"
#include "walk/walk.h"

enum { SHORTCUT_WAYS = 4, USUAL_WORDS = 3 };

/* A shortcut's extras: how many words it has beyond USUAL_WORDS, plus these flags. */
enum { MORE_WORDS = 0x0f, IS_IN_PLUGIN = 0x10, HAS_NO_COUNTER = 0x20 };

struct shortcut {
    _Alignas(128) _Atomic uint64_t key;
    _Atomic uint64_t details; /* of the hold */
    _Atomic uint32_t counter; /* its offset in the file */
    _Atomic uint16_t place, extras;
    struct {
        _Atomic uint32_t offset, value;
    } words[TRAIL_WORDS];      /* as in a trail, filled up to USUAL_WORDS */
    _Atomic uint32_t identity; /* the rest is as in a trail, if IS_IN_PLUGIN */
    _Atomic uint16_t build_offset, call_offset;
};

struct shortcut_key {
    uint64_t hash;
    uintptr_t anchor; /* tree.h */
};

/* The mask gives the offset in bytes of a key's first way. The other ways follow that. */
INTERNAL struct shortcut *shortcuts;
INTERNAL size_t shortcuts_mask;

/* False if there is no memory for the table. `shrink` is as in footprint.h. */
bool shortcuts_prepare(unsigned processors, unsigned shrink);

/* Drop every shortcut that is complete. The child of a fork must, if the kernel has not done this,
 * because its tallies are not its parent's. */
void shortcuts_clear(void);

/* `form` is a small number for the kind of call. The thread must have had a record. Each part is a
 * hash already or has a multiplier of its own, so that no difference can make up for another. */
ALWAYS_INLINE struct shortcut_key shortcut_key(uintptr_t anchor, unsigned label, unsigned form)
{
    const uint64_t another_multiplier = UINT64_C(0xd6e8feb86659fd93) + 2 * (uint64_t)form;
    uint64_t context = load_relaxed(&own.top->details); /* relaxed, as in listing.h */
    return (struct shortcut_key){context + ((anchor << 16) + label) * GOLDEN_RATIO +
                                     stack_word(anchor + ANCHORS_RETURN) * another_multiplier,
                                 anchor};
}

/* The upper bits of a product are the well-mixed ones. */
ALWAYS_INLINE struct shortcut *shortcut_first_way(struct shortcut_key key)
{
    return (struct shortcut *)((char *)shortcuts + (key.hash >> 40 & shortcuts_mask));
}

ALWAYS_INLINE bool is_shortcut_of(const struct shortcut *shortcut, struct shortcut_key key)
{
    return load_acquire(&shortcut->key) == key.hash;
}

ALWAYS_INLINE bool shortcut_has_counter(const struct shortcut *shortcut)
{
    return !(load_acquire(&shortcut->extras) & HAS_NO_COUNTER);
}

/* Sets `found` to what the stack has at the word's offset. */
ALWAYS_INLINE bool is_on_stack(const _Atomic uint32_t *value, uintptr_t anchor, uint32_t offset,
                               uint32_t *found)
{
    *found = (uint32_t)stack_word(anchor + offset);
    return likely(*found == load_acquire(value));
}

/* Whether the module that called is the same. If not, `found` says which it is. */
bool shortcut_has_right_plugin(const struct shortcut *shortcut, struct shortcut_key key,
                               uint32_t *found);

/* Whether the rest fits the call, too. */
ALWAYS_INLINE bool shortcut_has_right_extras(const struct shortcut *shortcut,
                                             struct shortcut_key key, unsigned extras,
                                             uint32_t *found)
{
    for (size_t i = USUAL_WORDS; i < USUAL_WORDS + (extras & MORE_WORDS); i++) {
        uint32_t offset = load_acquire(&shortcut->words[i].offset);
        if (!is_shortcut_of(shortcut, key) ||
            !is_on_stack(&shortcut->words[i].value, key.anchor, offset, found))
            return false;
    }
    return !(extras & IS_IN_PLUGIN) || shortcut_has_right_plugin(shortcut, key, found);
}

/* Returns whether the call has a shortcut, and changes the key to the one that this has, or is to
 * have. The caller must load what it needs, and then ask is_shortcut_of. With `only_plain` this
 * calls no function, and gives up at a shortcut with a flag. */
ALWAYS_INLINE bool shortcuts_find(struct shortcut_key *key, bool only_plain,
                                  const struct shortcut **shortcut)
{
    for (const struct shortcut *way = shortcut_first_way(*key);;) {
        uint32_t first = load_acquire(&way->words[0].offset),
                 second = load_acquire(&way->words[1].offset),
                 third = load_acquire(&way->words[2].offset), found;
        if (unlikely(!is_shortcut_of(way, *key))) {
            if (++way == shortcut_first_way(*key) + SHORTCUT_WAYS)
                return false;
            continue;
        }
        if (is_on_stack(&way->words[0].value, key->anchor, first, &found) &&
            is_on_stack(&way->words[1].value, key->anchor, second, &found) &&
            is_on_stack(&way->words[2].value, key->anchor, third, &found)) {
            unsigned extras = load_acquire(&way->extras);
            *shortcut = way;
            if (likely(!extras))
                return true;
            if (only_plain && extras > MORE_WORDS)
                return false;
            if (shortcut_has_right_extras(way, *key, only_plain ? extras & MORE_WORDS : extras,
                                          &found))
                return true;
        }
        key->hash = (key->hash + found) * GOLDEN_RATIO;
        way = shortcut_first_way(*key);
    }
}

/* Leave a shortcut for the search that gave the trail and the place. `counter` may be NULL. */
void shortcuts_add(struct shortcut_key key, const struct trail *trail, unsigned place,
                   uint64_t details, const struct counter *counter);

#endif
