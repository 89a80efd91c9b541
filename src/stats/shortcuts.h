/* All that an untimed hold (pace.h) needs, in one look-up.
 *
 * To find a call's place, its tally and whether its order of locks is new takes a look-up for each
 * return address and for each hold of the thread, one after the other. So that search leaves a
 * shortcut. Its key is made of the instruction that called, the depth of the stack, the lock's
 * label and the thread's context (listing.h). It lists the words on the stack that the search read.
 * A later call with that key has the same answers if those words are the same. They are compared
 * from the innermost outwards, so each word that is read is one that the search would read too.
 *
 * Shortcuts are a cache. All threads share one hash table.
 * A thread that replaces an entry first changes its key, and only one thread ever sets a given key.
 * So if a reader finds its key there after it has loaded a field, that field was its own. Every
 * load is an acquire that pairs with the release of the same field in shortcuts_add. */
#ifndef ABORTRW_STATS_SHORTCUTS_H
#define ABORTRW_STATS_SHORTCUTS_H

#include "records.h"
#include "tree.h"
#include "walk/walk.h"

enum { SHORTCUT_WAYS = 8, USUAL_WORDS = 3, IS_IN_PLUGIN = 0x80 };

/* A step is the low half of a word, above its distance from the anchor in bytes. */
struct shortcut {
    _Alignas(128) _Atomic uint64_t key;
    _Atomic uint64_t details; /* of the hold */
    _Atomic uint32_t counter; /* its offset in the file */
    _Atomic uint16_t place;
    /* How many steps it has beyond USUAL_WORDS, to which a shorter trail is filled up. */
    _Atomic uint8_t extras;
    _Atomic uint64_t steps[TRAIL_WORDS];
    _Atomic uint64_t plugin; /* with IS_IN_PLUGIN: loader_identity, above the offset for it */
};

/* Where a call stands. The anchor is the frame pointer of one of the library's functions: there
 * lies the frame pointer of its caller, and after that the address that it returns to. */
struct shortcut_key {
    uint64_t hash; /* 0 for no key */
    uintptr_t anchor;
};

/* The last search that can begin ends with the table. The mask is in bytes. */
INTERNAL struct shortcut *shortcuts;
INTERNAL size_t shortcuts_mask;

/* False if there is no memory for the table. `shrink` is as in footprint.h. */
bool shortcuts_prepare(unsigned processors, unsigned shrink);

/* For the child of a fork, if the kernel has not done this. Its tallies are not its parent's. */
void shortcuts_clear(void);

/* For the function into which this is inlined. `call` has 16 bits, and tells how the lock is called
 * and which. The thread must have a record. */
ALWAYS_INLINE struct shortcut_key shortcut_key(unsigned call, uint64_t salt)
{
    uintptr_t anchor = (uintptr_t)__builtin_frame_address(0);
    uint64_t context = load_relaxed(&own.top->details); /* relaxed, as in listing.h */
    return (struct shortcut_key){context + ((anchor << 16) + call) * GOLDEN_RATIO +
                                     (uintptr_t)__builtin_return_address(0) * salt,
                                 anchor};
}

ALWAYS_INLINE struct shortcut *shortcut_first_way(struct shortcut_key key)
{
    return (struct shortcut *)((char *)shortcuts + (key.hash >> 40 & shortcuts_mask));
}

ALWAYS_INLINE bool is_shortcut_of(const struct shortcut *shortcut, struct shortcut_key key)
{
    return load_acquire(&shortcut->key) == key.hash;
}

ALWAYS_INLINE bool word_is_same(struct shortcut_key key, uint64_t step)
{
    return (uint32_t)stack_word(key.anchor + (uint32_t)step) == step >> 32;
}

/* Whether it has the key, and the first USUAL_WORDS are the same. */
ALWAYS_INLINE bool shortcut_begins_right(const struct shortcut *shortcut, struct shortcut_key key)
{
    uint64_t first = load_acquire(&shortcut->steps[0]), second = load_acquire(&shortcut->steps[1]),
             third = load_acquire(&shortcut->steps[2]);
    return likely(is_shortcut_of(shortcut, key)) && likely(word_is_same(key, first)) &&
           likely(word_is_same(key, second)) && likely(word_is_same(key, third));
}

/* Whether so many more are the same. */
ALWAYS_INLINE bool shortcut_ends_right(const struct shortcut *shortcut, struct shortcut_key key,
                                       size_t extras)
{
    for (size_t i = USUAL_WORDS; i < USUAL_WORDS + extras; i++) {
        uint64_t step = load_acquire(&shortcut->steps[i]);
        if (!is_shortcut_of(shortcut, key) || !word_is_same(key, step))
            return false;
    }
    return true;
}

/* Whether the module that called is the same. */
bool shortcut_has_right_plugin(const struct shortcut *shortcut, struct shortcut_key key);

/* Leave a shortcut for the search that gave the trail and the place, if it fits in one. */
void shortcuts_add(struct shortcut_key key, const struct trail *trail, uint64_t hold,
                   uint64_t details, const struct counter *counter);

#endif
