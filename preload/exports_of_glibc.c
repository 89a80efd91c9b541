#include "exports_of_glibc.h"

#include "stats/bytes.h"

#include <gnu/lib-names.h>
#include <link.h>
#include <stdbool.h>

/* The program may wrap strcmp too. */
static bool is_same(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

/* The dynamic linker relocates these entries, unless their section is read-only. */
static const void *table_of(const struct link_map *map, Elf64_Sxword tag)
{
    for (const Elf64_Dyn *entry = map->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return as_pointer(entry->d_un.d_ptr +
                              (entry->d_un.d_ptr < map->l_addr ? map->l_addr : 0));
    return NULL;
}

/* The table has four numbers, a filter, the first symbol of each bucket, and a hash for each symbol
 * from `first_hashed` on. That is odd for the last symbol of its bucket. */
static const void *find_in(const struct link_map *map, const char *name)
{
    const uint32_t *table = table_of(map, DT_GNU_HASH);
    const Elf64_Sym *symbols = table_of(map, DT_SYMTAB);
    const char *names = table_of(map, DT_STRTAB);
    if (!table || !symbols || !names)
        return NULL;
    size_t bucket_count = table[0], first_hashed = table[1], filter_words = table[2];
    const uint32_t *buckets = table + 4 + 2 * filter_words, *hashes = buckets + bucket_count;
    uint32_t hash = 5381;
    for (const char *next = name; *next; next++)
        hash = 33 * hash + (unsigned char)*next;
    for (size_t i = buckets[hash % bucket_count]; i; i = hashes[i - first_hashed] % 2 ? 0 : i + 1)
        if (symbols[i].st_shndx != SHN_UNDEF && is_same(names + symbols[i].st_name, name))
            return as_pointer(map->l_addr + symbols[i].st_value);
    return NULL;
}

/* By its own name, since the file may have another. */
static bool is_glibcs(const struct link_map *map)
{
    const char *names = map->l_ld ? table_of(map, DT_STRTAB) : NULL;
    for (const Elf64_Dyn *entry = map->l_ld; names && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_SONAME)
            return is_same(names + entry->d_un.d_val, LIBC_SO) ||
                   is_same(names + entry->d_un.d_val, LIBPTHREAD_SO);
    return false;
}

/* The modules that were loaded with the program come first in the list, and stay. */
const void *export_of_glibc(const char *name)
{
    const void *address = NULL;
    for (const struct link_map *map = _r_debug.r_map; map && !address; map = map->l_next)
        address = is_glibcs(map) ? find_in(map, name) : NULL;
    return address;
}
