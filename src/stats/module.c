#include "module.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

/* The dynamic linker gives the executable an empty name. */
static char executable[1024];

void module_start(void)
{
    if (readlink("/proc/self/exe", executable, sizeof executable - 1) < 0 &&
        program_invocation_name)
        strncpy(executable, program_invocation_name, sizeof executable - 1);
}

static const void *as_pointer(uintptr_t address)
{
    return (const void *)address; /* NOLINT(performance-no-int-to-ptr): ELF has only numbers */
}

#if __GLIBC_PREREQ(2, 35)

bool module_find(const void *address, struct module *module)
{
    struct dl_find_object found;
    if (_dl_find_object((void *)address, &found) != 0)
        return false;
    const struct link_map *map = found.dlfo_link_map;
    if (!map->l_name[0]) {
        *module = (struct module){executable, map->l_addr, as_pointer(getauxval(AT_PHDR)),
                                  getauxval(AT_PHNUM)};
        return true;
    }

    /* Every usual linker has a shared object begin with its headers. */
    const Elf64_Ehdr *elf = found.dlfo_map_start;
    enum { SMALLEST_PAGE = 4096 };
    bool has_headers = memcmp(elf->e_ident, ELFMAG, SELFMAG) == 0 &&
                       elf->e_phoff + elf->e_phnum * sizeof(Elf64_Phdr) <= SMALLEST_PAGE;
    *module = (struct module){map->l_name, map->l_addr, as_pointer((uintptr_t)elf + elf->e_phoff),
                              has_headers ? elf->e_phnum : 0};
    return true;
}

#else

struct search {
    uintptr_t address;
    struct module *module;
};

static int take_if_holder(struct dl_phdr_info *info, size_t size, void *argument)
{
    (void)size;
    struct search *search = argument;
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const Elf64_Phdr *segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            search->address - info->dlpi_addr - segment->p_vaddr < segment->p_memsz) {
            *search->module = (struct module){info->dlpi_name[0] ? info->dlpi_name : executable,
                                              info->dlpi_addr, info->dlpi_phdr, info->dlpi_phnum};
            return 1;
        }
    }
    return 0;
}

bool module_find(const void *address, struct module *module)
{
    return dl_iterate_phdr(take_if_holder, &(struct search){(uintptr_t)address, module});
}

#endif

const void *module_segment(const struct module *module, uint32_t type)
{
    for (size_t i = 0; i < module->segment_count; i++)
        if (module->segments[i].p_type == type)
            return as_pointer(module->bias + module->segments[i].p_vaddr);
    return NULL;
}

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) & ~(unit - 1);
}

static size_t build_id_among(const uint8_t *notes, size_t size, size_t unit, const uint8_t **id)
{
    for (size_t at = 0; at + sizeof(Elf64_Nhdr) <= size;) {
        const Elf64_Nhdr *note = (const void *)(notes + at);
        size_t content = round_up(at + sizeof *note + note->n_namesz, unit);
        if (note->n_type == NT_GNU_BUILD_ID && content + note->n_descsz <= size &&
            note->n_namesz == sizeof "GNU" && memcmp(note + 1, "GNU", sizeof "GNU") == 0) {
            *id = notes + content;
            return note->n_descsz;
        }
        at = round_up(content + note->n_descsz, unit);
    }
    return 0;
}

size_t module_build_id(const struct module *module, const uint8_t **id)
{
    size_t size = 0;
    for (size_t i = 0; !size && i < module->segment_count; i++) {
        const Elf64_Phdr *segment = &module->segments[i];
        if (segment->p_type == PT_NOTE)
            size = build_id_among(as_pointer(module->bias + segment->p_vaddr), segment->p_filesz,
                                  segment->p_align == 8 ? 8 : 4, id);
    }
    return size;
}
