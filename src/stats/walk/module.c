#include "module.h"

static const Elf64_Phdr *segment_at(const struct module *module, uintptr_t address, uint32_t flags)
{
    for (size_t i = 0; i < module->segment_count; i++) {
        const Elf64_Phdr *segment = &module->segments[i];
        if (segment->p_type == PT_LOAD &&
            address - module->bias - segment->p_vaddr < segment->p_memsz)
            return (segment->p_flags & flags) == flags ? segment : NULL;
    }
    return NULL;
}

bool module_has(const struct module *module, uintptr_t address, uint32_t flags)
{
    return segment_at(module, address, flags) != NULL;
}

struct cursor module_read(const struct module *module, uintptr_t address)
{
    const Elf64_Phdr *segment = segment_at(module, address, PF_R);
    if (!segment)
        return (struct cursor){.failed = true};
    uintptr_t end = module->bias + segment->p_vaddr + segment->p_memsz;
    return (struct cursor){address, end - address, false};
}

static struct cursor content_of(const struct module *module, const Elf64_Phdr *segment)
{
    struct cursor rest = module_read(module, module->bias + segment->p_vaddr);
    return cursor_part(&rest, segment->p_filesz);
}

struct cursor module_segment(const struct module *module, uint32_t type)
{
    for (size_t i = 0; i < module->segment_count; i++)
        if (module->segments[i].p_type == type)
            return content_of(module, &module->segments[i]);
    return (struct cursor){.failed = true};
}

static struct cursor padded_part(struct cursor *notes, size_t size, size_t unit)
{
    struct cursor part = cursor_part(notes, size);
    cursor_skip(notes, -notes->at & (unit - 1));
    return part;
}

static struct cursor build_id_among(struct cursor notes, size_t unit)
{
    while (notes.left) {
        size_t name_size = cursor_fixed(&notes, 4);
        size_t content_size = cursor_fixed(&notes, 4);
        uint64_t type = cursor_fixed(&notes, 4);
        struct cursor name = padded_part(&notes, name_size, unit);
        struct cursor content = padded_part(&notes, content_size, unit);
        if (type == NT_GNU_BUILD_ID && cursor_fixed(&name, 4) == bytes_as_number("GNU", 4))
            return content;
    }
    return notes;
}

struct cursor module_build_id(const struct module *module)
{
    struct cursor id = {0};
    for (size_t i = 0; !id.left && i < module->segment_count; i++) {
        const Elf64_Phdr *segment = &module->segments[i];
        if (segment->p_type == PT_NOTE)
            id = build_id_among(content_of(module, segment), segment->p_align == 8 ? 8 : 4);
    }
    return id;
}
