/* move_headers loaded|unloaded FILE: move an ELF file's program headers to its end. They get a
 * segment of their own, as patchelf gives them, or none. */
#include <elf.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { MOST_SEGMENTS = 64, LARGEST_PAGE = 1 << 16 };

static Elf64_Ehdr elf;
static Elf64_Phdr segments[MOST_SEGMENTS];

static bool read_headers(FILE *file)
{
    return fread(&elf, sizeof elf, 1, file) == 1 && elf.e_phnum < MOST_SEGMENTS &&
           fseek(file, (long)elf.e_phoff, SEEK_SET) == 0 &&
           fread(segments, sizeof *segments, elf.e_phnum, file) == elf.e_phnum;
}

static bool write_headers(FILE *file)
{
    return fseek(file, 0, SEEK_SET) == 0 && fwrite(&elf, sizeof elf, 1, file) == 1 &&
           fseek(file, (long)elf.e_phoff, SEEK_SET) == 0 &&
           fwrite(segments, sizeof *segments, elf.e_phnum, file) == elf.e_phnum;
}

/* Linux before 5.18 takes the headers' offset for their address, so it must be free as both. */
static Elf64_Off free_place(Elf64_Off end)
{
    for (int i = 0; i < elf.e_phnum; i++)
        if (segments[i].p_vaddr + segments[i].p_memsz > end)
            end = segments[i].p_vaddr + segments[i].p_memsz;
    return (end / LARGEST_PAGE + 1) * LARGEST_PAGE;
}

static Elf64_Phdr segment_of_headers(Elf64_Word type, Elf64_Xword alignment)
{
    Elf64_Off at = elf.e_phoff, size = elf.e_phnum * sizeof *segments;
    return (Elf64_Phdr){type, PF_R, at, at, at, size, size, alignment};
}

int main(int count, char **arguments)
{
    FILE *file = count == 3 ? fopen(arguments[2], "r+") : NULL;
    if (!file || !read_headers(file) || fseek(file, 0, SEEK_END) != 0)
        return 1;
    bool is_loaded = strcmp(arguments[1], "loaded") == 0;
    elf.e_phoff = free_place((Elf64_Off)ftell(file));
    elf.e_phnum += is_loaded;
    if (is_loaded)
        segments[elf.e_phnum - 1] = segment_of_headers(PT_LOAD, LARGEST_PAGE);
    if (segments[0].p_type == PT_PHDR)
        segments[0] = segment_of_headers(is_loaded ? PT_PHDR : PT_NULL, sizeof(Elf64_Off));
    return !write_headers(file) || fclose(file) != 0;
}
