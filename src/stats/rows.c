/* Modules and rows stand in hash tables, under a 64-bit hash of their content that is trusted to
 * be unique. Nothing depends on where a module was loaded: another may take its place after
 * dlclose, and a fork that shares the file may load others. */
#include "rows.h"

#include "callers.h"
#include "module.h"

#include <string.h>

enum { ROW_PROBES = 64 };

void rows_start(void)
{
    const void *caller;
    module_start();
    find_callers(&caller, 1);
}

/* Never 0, which marks a free entry. */
static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + at, size - at < sizeof word ? size - at : sizeof word);
        hash = (hash ^ word) * GOLDEN_RATIO;
        hash ^= hash >> 29;
    }
    return hash ? hash : 1;
}

enum claim { TAKEN_BY_ANOTHER, FOUND, CLAIMED };

static enum claim claim(_Atomic uint64_t *entry, uint64_t key, bool may_add)
{
    uint64_t found = *entry;
    if (!found && may_add && atomic_compare_exchange_strong(entry, &found, key))
        return CLAIMED;
    return found == key ? FOUND : TAKEN_BY_ANOTHER;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The module's index plus 1, or 0 if the table is full. */
static uint64_t module_number(struct stats_file *file, const struct module *module)
{
    const uint8_t *id = (const uint8_t *)"";
    size_t id_size = smaller(module_build_id(module, &id), sizeof file->modules->build_id);
    size_t path_size = strlen(module->path);
    uint64_t key = hash_bytes(hash_bytes(0, id, id_size), module->path, path_size);
    for (unsigned probe = 0; probe < STATS_MODULES; probe++) {
        unsigned index = (key + probe) % STATS_MODULES;
        struct stats_module *entry = &file->modules[index];
        enum claim outcome = claim(&entry->key, key, true);
        if (outcome == CLAIMED) {
            entry->build_id_size = (uint32_t)id_size;
            memcpy(entry->build_id, id, id_size);
            memcpy(entry->path, module->path, smaller(path_size, sizeof entry->path - 1));
            entry->described = true;
        }
        if (outcome != TAKEN_BY_ANOTHER)
            return index + 1;
    }
    return 0;
}

/* 0 if the address is in no module. */
static uint64_t frame_at(struct stats_file *file, const void *address)
{
    struct module module;
    if (!module_find(address, &module))
        return 0;
    uint64_t offset = ((uintptr_t)address - module.bias) % (UINT64_C(1) << STATS_OFFSET_BITS);
    return module_number(file, &module) << STATS_OFFSET_BITS | offset;
}

static unsigned find_row(struct stats_file *file, unsigned flags,
                         const uint64_t frames[STATS_FRAMES], bool may_add)
{
    uint64_t key =
        hash_bytes(hash_bytes(0, &flags, sizeof flags), frames, sizeof file->rows->frames);
    for (unsigned probe = 0; probe < ROW_PROBES; probe++) {
        unsigned index = STATS_FIXED_ROWS + (key + probe) % (STATS_ROWS - STATS_FIXED_ROWS);
        struct stats_row *row = &file->rows[index];
        enum claim outcome = claim(&row->key, key, may_add);
        if (outcome == CLAIMED) {
            memcpy(row->frames, frames, sizeof row->frames);
            row->flags = flags | STATS_DESCRIBED;
            file->header.static_rows += (flags & STATS_STATIC) != 0;
        }
        if (outcome != TAKEN_BY_ANOTHER)
            return index;
    }
    return STATS_ROW_OVERFLOW;
}

static unsigned policy_flag(bool fair)
{
    return fair ? STATS_FAIR : 0;
}

unsigned rows_assign_static(struct stats_file *file, const void *lock, bool fair)
{
    uint64_t frames[STATS_FRAMES] = {frame_at(file, lock)};
    if (!frames[0])
        return STATS_ROW_OVERFLOW;
    return find_row(file, policy_flag(fair) | STATS_STATIC, frames,
                    file->header.static_rows < STATS_STATIC_ROWS);
}

static unsigned row_of_place(struct stats_file *file, unsigned flags)
{
    const void *callers[STATS_FRAMES];
    uint64_t frames[STATS_FRAMES] = {0};
    int count = find_callers(callers, STATS_FRAMES);
    for (int i = 0; i < count; i++)
        frames[i] = frame_at(file, callers[i]);
    return find_row(file, flags, frames, true);
}

unsigned rows_assign(struct stats_file *file, const void *lock, bool fair)
{
    unsigned row = rows_assign_static(file, lock, fair);
    return row != STATS_ROW_OVERFLOW ? row : row_of_place(file, policy_flag(fair));
}
