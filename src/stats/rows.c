/* Modules and rows stand in hash tables, under a 64-bit hash of their content that is trusted to
 * be unique. Nothing depends on where a module was loaded: another may take its place after
 * dlclose, and a fork that shares the file may load others. */
#include "rows.h"

#include "bytes.h"
#include "walk/loader.h"
#include "walk/walk.h"

enum { ROW_PROBES = 64 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Never 0, which marks a free entry. */
static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = bytes_as_number((const char *)bytes + at, smaller(size - at, sizeof word));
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

/* The module's index plus 1, or 0 if the table is full. */
static uint64_t module_number(struct stats_file *file, const struct module *module)
{
    struct cursor build_id = module_build_id(module);
    const void *id = as_pointer(build_id.at);
    size_t id_size = smaller(build_id.left, sizeof file->modules->build_id);
    size_t path_size = bytes_before_zero(module->path);
    uint64_t key = hash_bytes(hash_bytes(0, id, id_size), module->path, path_size);
    for (unsigned probe = 0; probe < STATS_MODULES; probe++) {
        unsigned index = (key + probe) % STATS_MODULES;
        struct stats_module *entry = &file->modules[index];
        enum claim outcome = claim(&entry->key, key, true);
        if (outcome == CLAIMED) {
            entry->build_id_size = (uint32_t)id_size;
            bytes_copy(entry->build_id, id, id_size);
            bytes_copy(entry->path, module->path, smaller(path_size, sizeof entry->path - 1));
            entry->described = true;
        }
        if (outcome != TAKEN_BY_ANOTHER)
            return index + 1;
    }
    return 0;
}

static uint64_t frame_of(uint64_t number, const struct module *module, uintptr_t address)
{
    uint64_t offset = (address - module->bias) % (UINT64_C(1) << STATS_OFFSET_BITS);
    return number << STATS_OFFSET_BITS | offset;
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
            bytes_copy(row->frames, frames, sizeof row->frames);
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

static unsigned row_of_static(struct stats_file *file, const void *lock, enum address_kind kind,
                              bool fair)
{
    struct module module;
    if (!loader_find((uintptr_t)lock, kind, &module))
        return STATS_ROW_OVERFLOW;
    uint64_t frames[STATS_FRAMES] = {
        frame_of(module_number(file, &module), &module, (uintptr_t)lock)};
    return find_row(file, policy_flag(fair) | STATS_STATIC, frames,
                    file->header.static_rows < STATS_STATIC_ROWS);
}

static unsigned row_of_place(struct stats_file *file, bool fair)
{
    uint64_t frames[STATS_FRAMES] = {0}, number = 0;
    const char *numbered = NULL;
    struct walk walk;
    for (int i = 0; i < STATS_FRAMES && (i ? walk_next(&walk) : walk_begin(&walk)); i++) {
        if (walk.module.path != numbered)
            number = module_number(file, &walk.module);
        numbered = walk.module.path;
        frames[i] = frame_of(number, &walk.module, walk.call);
    }
    return find_row(file, policy_flag(fair), frames, true);
}

unsigned rows_assign(struct stats_file *file, const void *lock, bool fair)
{
    unsigned row = row_of_static(file, lock, ADDRESS_IN_USE, fair);
    return row != STATS_ROW_OVERFLOW ? row : row_of_place(file, fair);
}

unsigned rows_assign_static(struct stats_file *file, const void *lock, bool fair)
{
    return row_of_static(file, lock, ANY_NUMBER, fair);
}
