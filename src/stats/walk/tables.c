#include "tables.h"

/* How a pointer is encoded: DW_EH_PE_*. The low bits give its size. */
enum {
    NATIVE = 0x00,
    FOUR_BYTES = 0x03,
    EIGHT_BYTES = 0x04,
    SIZE_BITS = 0x07,
    SIGNED = 0x08,
    FROM_INDEX = 0x30,
};

/* A line of the index. Both count from the index's start. */
struct line {
    int32_t function, description;
};

static uint64_t read_encoded(struct cursor *cursor, uint64_t encoding)
{
    uint64_t size = encoding & SIZE_BITS;
    if (size != NATIVE && size != FOUR_BYTES && size != EIGHT_BYTES)
        cursor_fail(cursor);
    return cursor_fixed(cursor, size == FOUR_BYTES ? 4 : 8);
}

/* Linkers write the lines in one encoding only. */
static struct cursor lines_of(struct cursor index)
{
    uint64_t version = cursor_fixed(&index, 1);
    uint64_t pointer_encoding = cursor_fixed(&index, 1);
    uint64_t count_encoding = cursor_fixed(&index, 1);
    if (version != 1 || cursor_fixed(&index, 1) != (FROM_INDEX | SIGNED | FOUR_BYTES) ||
        index.at % _Alignof(struct line))
        cursor_fail(&index);
    read_encoded(&index, pointer_encoding);
    return cursor_part(&index, read_encoded(&index, count_encoding) * sizeof(struct line));
}

/* The last line that begins at or before `offset`, or else the first. */
static const struct line *line_for(struct cursor lines, intptr_t offset)
{
    const struct line *first = as_pointer(lines.at);
    for (size_t count = lines.left / sizeof *first; count > 1; count -= count / 2)
        if (first[count / 2].function <= offset)
            first += count / 2;
    return first;
}

/* Both kinds of entry begin with their length. */
static struct cursor entry_at(const struct module *module, uintptr_t address)
{
    struct cursor rest = module_read(module, address);
    return cursor_part(&rest, cursor_fixed(&rest, 4));
}

static struct cursor read_letters(struct cursor *common)
{
    struct cursor letters = *common;
    while (cursor_fixed(common, 1))
        continue;
    return letters;
}

/* Each letter announces some data. Returns the encoding of the functions' addresses. */
static uint64_t read_augmentation(struct cursor *common, struct cursor letters)
{
    struct cursor data = cursor_block(common);
    uint64_t encoding = NATIVE;
    for (uint64_t letter; (letter = cursor_fixed(&letters, 1));)
        if (letter == 'R')
            encoding = cursor_fixed(&data, 1);
        else if (letter == 'P') /* the routine and the data for exceptions */
            read_encoded(&data, cursor_fixed(&data, 1));
        else if (letter == 'L')
            cursor_skip(&data, 1);
        else if (letter != 'B' && letter != 'G') /* aarch64's second key and tagged stack */
            cursor_fail(&data);
    if (data.failed)
        cursor_fail(common);
    return encoding;
}

/* Returns the same encoding. */
static uint64_t read_common(struct cursor common, struct table_entry *entry)
{
    uint64_t id = cursor_fixed(&common, 4);
    uint64_t version = cursor_fixed(&common, 1);
    struct cursor letters = read_letters(&common);
    if (id != 0 || (version != 1 && version != 3) || cursor_fixed(&letters, 1) != 'z')
        cursor_fail(&common);
    entry->code_unit = cursor_unsigned(&common);
    entry->data_unit = cursor_signed(&common);
    entry->return_column = cursor_unsigned(&common);
    uint64_t encoding = read_augmentation(&common, letters);
    entry->common_instructions = common;
    return encoding;
}

/* Returns the size of the function, or 0. */
static uint64_t read_description(const struct module *module, uintptr_t address,
                                 struct table_entry *entry)
{
    struct cursor description = entry_at(module, address);
    uintptr_t here = description.at;
    uint64_t encoding = read_common(entry_at(module, here - cursor_fixed(&description, 4)), entry);
    read_encoded(&description, encoding); /* the function, which the index has given */
    uint64_t size = read_encoded(&description, encoding);
    cursor_block(&description);
    entry->instructions = description;
    return description.failed || entry->common_instructions.failed ? 0 : size;
}

bool tables_find(const struct module *module, uintptr_t address, struct table_entry *entry)
{
    struct cursor index = module_segment(module, PT_GNU_EH_FRAME), lines = lines_of(index);
    if (!lines.left)
        return false;
    const struct line *line = line_for(lines, (intptr_t)(address - index.at));
    entry->function = index.at + line->function;
    entry->function_size = read_description(module, index.at + line->description, entry);
    return address - entry->function < entry->function_size;
}
