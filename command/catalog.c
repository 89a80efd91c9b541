#include "catalog.h"

#include "message.h"

#include <search.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void *with_room(void *array, size_t count, size_t size)
{
    bool is_full = (count & (count - 1)) == 0; /* the room is a power of two */
    return must(is_full ? reallocarray(array, count ? 2 * count : 1, size) : array);
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void *catalog_get(struct catalog *catalog, const char *key, size_t size)
{
    void **node = tfind(&key, &catalog->tree, compare_keys);
    if (node)
        return *node;
    char **item = must(calloc(1, size));
    *item = must(strdup(key));
    must(tsearch(item, &catalog->tree, compare_keys));
    return *APPEND(catalog->items, catalog->count) = item;
}

struct ordering {
    int (*order)(const void *, const void *);
};

static int compare_items(const void *left, const void *right, void *ordering)
{
    const void *a = *(void *const *)left, *b = *(void *const *)right;
    int order = ((struct ordering *)ordering)->order(a, b);
    return order ? order : compare_keys(a, b);
}

void catalog_sort(struct catalog *catalog, int (*order)(const void *, const void *))
{
    if (catalog->count)
        qsort_r(catalog->items, catalog->count, sizeof *catalog->items, compare_items,
                &(struct ordering){order});
}

static void free_item(void *item)
{
    free(*(char **)item);
    free(item);
}

void catalog_free(struct catalog *catalog, void (*clean)(void *item))
{
    for (size_t i = 0; clean && i < catalog->count; i++)
        clean(catalog->items[i]);
    tdestroy(catalog->tree, free_item);
    free(catalog->items);
    *catalog = (struct catalog){0};
}
