#include "frames.h"

#include "store.h"

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Tells modules apart by path and build. */
static uint64_t module_key(const struct module *module)
{
    struct cursor id = module_build_id(module);
    return key_of(key_of(0, as_pointer(id.at), id.left), module->path,
                  bytes_before_zero(module->path));
}

static void describe(struct stats_module *entry, const struct module *module)
{
    struct cursor id = module_build_id(module);
    size_t id_size = smaller(id.left, sizeof entry->build_id);
    entry->build_id_size = (uint32_t)id_size;
    bytes_copy(entry->build_id, as_pointer(id.at), id_size);
    bytes_copy(entry->path, module->path,
               smaller(bytes_before_zero(module->path), sizeof entry->path - 1));
    entry->described = true;
}

static int module_index(const struct module *module)
{
    uint64_t key = module_key(module);
    int index = table_find(STATS_MODULE_TABLE, key);
    if (index != NO_ENTRY || (index = table_add(STATS_MODULE_TABLE)) == NO_ENTRY)
        return index;
    describe(table_entry(STATS_MODULE_TABLE, (unsigned)index), module);
    return table_publish(STATS_MODULE_TABLE, key, index);
}

uint64_t frames_make(const struct module *module, uintptr_t address)
{
    uint64_t number = (unsigned)(module_index(module) + 1);
    uint64_t offset = (address - module->bias) % (UINT64_C(1) << STATS_OFFSET_BITS);
    return number << STATS_OFFSET_BITS | offset;
}
