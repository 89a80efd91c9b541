/* Items that are found by a text, and kept in a list. */
#ifndef ABORTRW_COMMAND_CATALOG_H
#define ABORTRW_COMMAND_CATALOG_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is empty. An item is a structure whose first member is `char *key`. */
struct catalog {
    void **items;
    size_t count;
    void *tree;
};

/* The item with this key. If there is none, it is made of `size` zero bytes and a copy of the key.
 */
__attribute__((returns_nonnull)) void *catalog_get(struct catalog *catalog, const char *key,
                                                   size_t size);

/* `order` is given two items. Those that it finds equal go by their keys. */
void catalog_sort(struct catalog *catalog, int (*order)(const void *, const void *));

/* `clean`, unless it is NULL, is called for each item first. */
void catalog_free(struct catalog *catalog, void (*clean)(void *item));

static inline uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline int larger_first(uint64_t a, uint64_t b)
{
    return (a < b) - (a > b);
}

/* `array`, which has `count` elements of `size` bytes, with room for one more. Only this function
 * may have allocated it. */
__attribute__((returns_nonnull)) void *with_room(void *array, size_t count, size_t size);

/* A new last element, to be assigned to. */
#define APPEND(array, count)                                                                       \
    ((array) = with_room(array, count, sizeof(__typeof__(*(array)))), &(array)[(count)++])

#endif
