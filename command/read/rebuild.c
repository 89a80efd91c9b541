#include "rebuild.h"

#include "../message.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The headers are the process's, and may say anything. */
enum { MOST_SEGMENTS = 256, MOST_DYNAMIC_ENTRIES = 1024, MOST_SEGMENT_BYTES = 512 << 20 };

struct rebuilding {
    int memory, file;
    uint64_t bias; /* an address in the process, less the same address in the module's file */
    Elf64_Ehdr header;
    Elf64_Phdr segments[MOST_SEGMENTS];
    bool is_wanted[MOST_SEGMENTS];
    Elf64_Dyn dynamic[MOST_DYNAMIC_ENTRIES];
};

static bool fetch(const struct rebuilding *work, uint64_t address, void *bytes, size_t size)
{
    return pread(work->memory, bytes, size, (off_t)address) == (ssize_t)size;
}

static bool put(const struct rebuilding *work, uint64_t offset, const void *bytes, size_t size)
{
    return pwrite(work->file, bytes, size, (off_t)offset) == (ssize_t)size;
}

static const Elf64_Phdr *first_segment(const struct rebuilding *work, uint32_t type)
{
    for (int i = 0; i < work->header.e_phnum; i++)
        if (work->segments[i].p_type == type)
            return &work->segments[i];
    return NULL;
}

static bool fetch_headers(struct rebuilding *work, uint64_t start)
{
    const Elf64_Ehdr *header = &work->header;
    if (!fetch(work, start, &work->header, sizeof *header) ||
        memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_phnum > MOST_SEGMENTS ||
        !fetch(work, start + header->e_phoff, work->segments, header->e_phnum * sizeof(Elf64_Phdr)))
        return false;
    const Elf64_Phdr *lowest = first_segment(work, PT_LOAD);
    if (lowest)
        work->bias = start - (lowest->p_vaddr - lowest->p_offset);
    return lowest != NULL;
}

/* False if no segment has the address. */
static bool want_segment_at(struct rebuilding *work, uint64_t address)
{
    for (int i = 0; i < work->header.e_phnum; i++) {
        const Elf64_Phdr *segment = &work->segments[i];
        if (segment->p_type == PT_LOAD && address - segment->p_vaddr < segment->p_filesz)
            return work->is_wanted[i] = true;
    }
    return false;
}

/* The dynamic linker has added the bias to these entries, unless they are read-only. */
static void want_symbol_tables(struct rebuilding *work, size_t entries)
{
    for (Elf64_Dyn *entry = work->dynamic; entry < work->dynamic + entries; entry++) {
        if (entry->d_tag != DT_SYMTAB && entry->d_tag != DT_STRTAB && entry->d_tag != DT_HASH &&
            entry->d_tag != DT_GNU_HASH)
            continue;
        if (want_segment_at(work, entry->d_un.d_ptr - work->bias))
            entry->d_un.d_ptr -= work->bias;
        else
            want_segment_at(work, entry->d_un.d_ptr);
    }
}

static bool copy_segment(const struct rebuilding *work, const Elf64_Phdr *segment)
{
    char bytes[1 << 16];
    if (segment->p_filesz > MOST_SEGMENT_BYTES)
        return false;
    for (uint64_t done = 0; done < segment->p_filesz; done += sizeof bytes) {
        uint64_t left = segment->p_filesz - done, size = left < sizeof bytes ? left : sizeof bytes;
        if (!fetch(work, work->bias + segment->p_vaddr + done, bytes, size) ||
            !put(work, segment->p_offset + done, bytes, size))
            return false;
    }
    return true;
}

/* Without section headers, libdw finds the symbols through the dynamic segment. */
static bool rebuild(struct rebuilding *work, uint64_t start)
{
    const Elf64_Phdr *dynamic = fetch_headers(work, start) ? first_segment(work, PT_DYNAMIC) : NULL;
    if (!dynamic || dynamic->p_filesz > sizeof work->dynamic ||
        !fetch(work, work->bias + dynamic->p_vaddr, work->dynamic, dynamic->p_filesz))
        return false;
    want_symbol_tables(work, dynamic->p_filesz / sizeof(Elf64_Dyn));
    Elf64_Ehdr *header = &work->header;
    for (int i = 0; i < header->e_phnum; i++)
        if ((work->is_wanted[i] || work->segments[i].p_type == PT_NOTE) &&
            !copy_segment(work, &work->segments[i]))
            return false;
    header->e_shoff = header->e_shnum = header->e_shstrndx = 0;
    return put(work, 0, header, sizeof *header) &&
           put(work, header->e_phoff, work->segments, header->e_phnum * sizeof(Elf64_Phdr)) &&
           put(work, dynamic->p_offset, work->dynamic, dynamic->p_filesz);
}

int rebuild_module(const struct loaded *module)
{
    char *path = format_text("/proc/%d/mem", module->task);
    int memory = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    if (memory < 0)
        return -1;
    struct rebuilding work = {.memory = memory, .file = memfd_create("module", MFD_CLOEXEC)};
    if (work.file >= 0 && !rebuild(&work, module->start)) {
        close(work.file);
        work.file = -1;
    }
    close(memory);
    return work.file;
}
