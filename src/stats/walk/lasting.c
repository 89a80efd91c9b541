/* The dynamic linker lists the executable, what was preloaded, and all that these need. But an
 * earlier constructor may have added modules by dlopen. So the lasting ones end with the last that
 * one of them needs. */
#include "lasting.h"

#include <errno.h>
#include <fcntl.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { MOST_MODULES = 1024 }; /* further ones are treated as if dlopen had loaded them */

static struct entry {
    uintptr_t start;
    struct module module;
} entries[MOST_MODULES];

static size_t lasting_count;

/* The dynamic linker gives the executable an empty name. */
static char executable[1024];

static const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The value of the next entry with this tag in a dynamic section. */
static bool next_value(struct cursor *section, uint64_t tag, uint64_t *value)
{
    for (uint64_t found; (found = cursor_fixed(section, 8)) != DT_NULL;) {
        *value = cursor_fixed(section, 8);
        if (found == tag)
            return true;
    }
    return false;
}

/* The address of the names that the dynamic section and its symbols refer to, or 0. */
static uintptr_t strings_of(const struct module *module)
{
    struct cursor section = module_segment(module, PT_DYNAMIC);
    uint64_t strings;
    if (!next_value(&section, DT_STRTAB, &strings))
        return 0;
    /* A read-only section is not relocated. */
    return module_has(module, strings, PF_R) ? strings : strings + module->bias;
}

static bool needs(const struct module *module, const char *name)
{
    struct cursor section = module_segment(module, PT_DYNAMIC);
    uint64_t strings = strings_of(module), offset;
    while (strings && next_value(&section, DT_NEEDED, &offset))
        if (strcmp(file_name(as_pointer(strings + offset)), name) == 0)
            return true;
    return false;
}

/* Of two modules with one name, only the first can have met the need. */
static bool is_needed(size_t index)
{
    const char *name = file_name(entries[index].module.path);
    for (size_t i = 1; i < index; i++)
        if (strcmp(file_name(entries[i].module.path), name) == 0)
            return false;
    for (size_t i = 0; i < lasting_count; i++)
        if (needs(&entries[i].module, name))
            return true;
    return false;
}

static uintptr_t start_of(const struct module *module)
{
    for (size_t i = 0; i < module->segment_count; i++)
        if (module->segments[i].p_type == PT_LOAD)
            return module->bias + module->segments[i].p_vaddr;
    return 0;
}

static int add_module(struct dl_phdr_info *info, size_t size, void *argument)
{
    (void)size;
    size_t *count = argument, index = (*count)++;
    struct module module = {index ? info->dlpi_name : executable, info->dlpi_addr, info->dlpi_phdr,
                            info->dlpi_phnum, .is_lasting = true};
    entries[index] = (struct entry){start_of(&module), module};
    if (index == 0 || is_needed(index))
        lasting_count = *count;
    return *count == MOST_MODULES;
}

static int by_start(const void *one, const void *other)
{
    const struct entry *a = one, *b = other;
    return (a->start > b->start) - (a->start < b->start);
}

/* Moves past the number and the character after it. strtoul would ask for the glibc of the build.
 */
static uintptr_t take_hexadecimal(const char **text)
{
    uintptr_t number = 0;
    for (size_t left = strspn(*text, "0123456789abcdef"); left; left--, ++*text)
        number = number * 16 + (uintptr_t)(**text <= '9' ? **text - '0' : **text - 'a' + 10);
    *text += **text != '\0';
    return number;
}

/* A line of /proc/self/maps reads "START-END MODE OFFSET DEVICE INODE PATH". */
static const char *path_if_holds(const char *line, uintptr_t address)
{
    uintptr_t start = take_hexadecimal(&line), end = take_hexadecimal(&line);
    return start <= address && address < end ? strchr(line, '/') : NULL;
}

/* Without stdio, which would call the program's malloc. A line that is too long is cut. */
static bool read_line(int file, char *line, size_t room)
{
    size_t length = 0;
    for (char next; read(file, &next, 1) == 1 && next != '\n';)
        if (length + 1 < room)
            line[length++] = next;
    line[length] = '\0';
    return length != 0;
}

static bool name_executable_by_mapping(uintptr_t address)
{
    int maps = open("/proc/self/maps", O_RDONLY | O_CLOEXEC);
    if (maps < 0)
        return false;
    char line[sizeof executable + 128] = "";
    const char *path = NULL;
    while (!path && read_line(maps, line, sizeof line))
        path = path_if_holds(line, address);
    if (path)
        strncpy(executable, path, sizeof executable - 1);
    close(maps);
    return executable[0];
}

/* After "ld.so program", the kernel has loaded no interpreter and takes ld.so for the executable.
 * Nor does argv[0] tell, which ld.so can be asked to make up. */
static void name_executable(uintptr_t start)
{
    bool is_named = getauxval(AT_BASE)
                        ? readlink("/proc/self/exe", executable, sizeof executable - 1) > 0
                        : name_executable_by_mapping(start);
    if (!is_named && program_invocation_name)
        strncpy(executable, program_invocation_name, sizeof executable - 1);
}

void lasting_start(void)
{
    dl_iterate_phdr(add_module, &(size_t){0});
    name_executable(entries[0].start);
    qsort(entries, lasting_count, sizeof *entries, by_start);
}

const char *lasting_executable(void)
{
    return executable;
}

size_t lasting_size(void)
{
    size_t size = 0;
    for (const struct entry *entry = entries; entry < entries + lasting_count; entry++)
        for (size_t i = 0; i < entry->module.segment_count; i++)
            if (entry->module.segments[i].p_type == PT_LOAD)
                size += entry->module.segments[i].p_memsz;
    return size;
}

bool lasting_may_call(const char *function)
{
    for (const struct entry *entry = entries; entry < entries + lasting_count; entry++) {
        struct cursor section = module_segment(&entry->module, PT_DYNAMIC);
        uint64_t strings = strings_of(&entry->module), size;
        if (strings && next_value(&section, DT_STRSZ, &size) &&
            strcmp(file_name(entry->module.path), LIBC_SO) != 0 &&
            memmem(as_pointer(strings), size, function, strlen(function) + 1))
            return true;
    }
    return false;
}

const struct module *lasting_find(uintptr_t address)
{
    size_t low = 0, high = lasting_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (entries[middle].start <= address)
            low = middle;
        else
            high = middle;
    }
    return module_has(&entries[low].module, address, 0) ? &entries[low].module : NULL;
}
