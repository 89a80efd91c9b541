#include "program.h"

#include <elf.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

/* NOLINTBEGIN(performance-no-int-to-ptr): ELF gives addresses as numbers */

static const Elf64_Phdr *loaded_segments(void)
{
    return (const Elf64_Phdr *)getauxval(AT_PHDR);
}

/* How far from its file's addresses the executable was loaded. */
static uintptr_t bias(void)
{
    const Elf64_Phdr *segments = loaded_segments();
    for (size_t i = 0, count = getauxval(AT_PHNUM); i < count; i++)
        if (segments[i].p_type == PT_PHDR)
            return (uintptr_t)segments - segments[i].p_vaddr;
    return 0;
}

static any_function function_of(const Elf64_Sym *symbol)
{
    return (any_function)(bias() + symbol->st_value);
}

/* NOLINTEND(performance-no-int-to-ptr) */

bool program_contains(any_function function)
{
    const Elf64_Phdr *segments = loaded_segments();
    uintptr_t address = (uintptr_t)function - bias();
    for (size_t i = 0, count = getauxval(AT_PHNUM); i < count; i++)
        if (segments[i].p_type == PT_LOAD && address - segments[i].p_vaddr < segments[i].p_memsz)
            return true;
    return false;
}

bool program_open(struct program *program)
{
    int descriptor = open("/proc/self/exe", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    program->size = (size_t)lseek(descriptor, 0, SEEK_END);
    program->file = mmap(NULL, program->size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    return program->file != MAP_FAILED;
}

void program_close(struct program *program)
{
    munmap(program->file, program->size);
}

/* NULL unless it lies within the file: a program runs whatever its section headers say. */
static const void *part(const struct program *program, uint64_t offset, uint64_t size)
{
    return offset <= program->size && size <= program->size - offset ? program->file + offset
                                                                     : NULL;
}

static any_function find_in_table(const struct program *program, const Elf64_Shdr *table,
                                  const Elf64_Shdr *strings, const char *name)
{
    const Elf64_Sym *symbols = part(program, table->sh_offset, table->sh_size);
    const char *names = part(program, strings->sh_offset, strings->sh_size);
    size_t size = strlen(name) + 1;
    for (size_t i = 0; symbols && names && i < table->sh_size / sizeof *symbols; i++)
        if (symbols[i].st_shndx != SHN_UNDEF && symbols[i].st_name + size <= strings->sh_size &&
            memcmp(names + symbols[i].st_name, name, size) == 0)
            return function_of(&symbols[i]);
    return NULL;
}

any_function program_find(const struct program *program, const char *name)
{
    const Elf64_Ehdr *header = part(program, 0, sizeof *header);
    const Elf64_Shdr *sections =
        header ? part(program, header->e_shoff, header->e_shnum * sizeof *sections) : NULL;
    for (size_t i = 0; sections && i < header->e_shnum; i++)
        if (sections[i].sh_type == SHT_SYMTAB && sections[i].sh_link < header->e_shnum)
            return find_in_table(program, &sections[i], &sections[sections[i].sh_link], name);
    return NULL;
}
