#include "loader.h"

#include "base/base.h"
#include "base/glibc.h"
#include "lasting.h"
#include "probe.h"

#include <gnu/lib-names.h>
#include <link.h>

/* glibc's struct dl_find_object, which the headers before 2.35 lack. */
struct found_object {
    uint64_t flags;
    uintptr_t start, end;
    const struct link_map *map;
    uint64_t others[8];
};

/* _dl_find_object, which takes no lock, or NULL. */
static union {
    void *address;
    int (*call)(uintptr_t address, struct found_object *found);
} find_object;

/* __libc_single_threaded, from glibc 2.32 on. */
static const volatile char *single_threaded;

/* Which word of a link_map is its private l_phdr, or 0 if that was not found. */
static size_t segments_word;

/* Releases 2.30 and 2.31 have only the flag `multiple_threads` in each thread's descriptor. */
static bool is_only_thread(void)
{
    if (single_threaded)
        return *single_threaded;
#ifdef __x86_64__
    int has_company;
    __asm__ volatile("mov %%fs:24, %0" : "=r"(has_company));
    return !has_company;
#else
    return false;
#endif
}

static uintptr_t word_of(const struct link_map *map, size_t index)
{
    return bytes_as_number((const uintptr_t *)map + index, sizeof(uintptr_t));
}

/* The field is known by its value in the first module, where the search ends. */
static int find_segments_word(struct dl_phdr_info *first, size_t size, void *unused)
{
    enum { SMALLEST_LINK_MAP = 1024 };
    (void)size, (void)unused;
    const struct link_map *map = _r_debug.r_map;
    for (size_t i = 1; map && !segments_word && i < SMALLEST_LINK_MAP / sizeof(uintptr_t); i++)
        if (word_of(map, i) == (uintptr_t)first->dlpi_phdr)
            segments_word = i;
    return true;
}

void loader_start(void)
{
    lasting_start();
    dl_iterate_phdr(find_segments_word, NULL);
    /* Asking glibc's own library goes past any wrapper. A variable may have been copied from it. */
    find_object.address =
        glibc_find_version(glibc_handle(LIBC_SO), "_dl_find_object", "GLIBC_2.35");
    single_threaded = glibc_find_version(RTLD_DEFAULT, "__libc_single_threaded", "GLIBC_2.32");
}

static uint32_t elf_magic(void)
{
    return (uint32_t)bytes_as_number(ELFMAG, SELFMAG);
}

/* Only the first page is sure to lie in memory as it does in the file. Program headers beyond it
 * may be in any segment, or in none, and then the dynamic linker has made a copy. */
static const Elf64_Phdr *segments_of(const struct link_map *map, const Elf64_Ehdr *elf)
{
    if (elf->e_phoff <= SMALLEST_PAGE &&
        elf->e_phoff + elf->e_phnum * sizeof(Elf64_Phdr) <= SMALLEST_PAGE)
        return as_pointer((uintptr_t)elf + elf->e_phoff);
    return segments_word ? as_pointer(word_of(map, segments_word)) : NULL;
}

/* A module that was linked with -z nodelete, as OpenSSL's are, stays once it has been opened. */
static bool is_never_deleted(const struct link_map *map)
{
    for (const Elf64_Dyn *entry = map->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_FLAGS_1)
            return entry->d_un.d_val & DF_1_NODELETE;
    return false;
}

/* Every usual linker has a shared object begin with its ELF header. */
static bool describe(const struct link_map *map, uintptr_t start, struct module *module)
{
    const Elf64_Ehdr *elf = as_pointer(start);
    if (start % SMALLEST_PAGE || bytes_as_number(elf->e_ident, SELFMAG) != elf_magic())
        return false;
    const Elf64_Phdr *segments = segments_of(map, elf);
    if (!segments)
        return false;
    *module =
        (struct module){map->l_name, map->l_addr, segments, elf->e_phnum, .is_lasting = false};
    if (!map->l_ld || module_segment(module, PT_DYNAMIC).at != (uintptr_t)map->l_ld)
        return false;
    module->is_lasting = is_never_deleted(map);
    return true;
}

/* With a second namespace, which has a state of its own, the version is 2. */
static bool loader_is_idle(void)
{
    return __atomic_load_n(&_r_debug.r_version, __ATOMIC_SEQ_CST) == 1 &&
           __atomic_load_n(&_r_debug.r_state, __ATOMIC_SEQ_CST) == RT_CONSISTENT;
}

static bool is_still_loaded(uintptr_t address, struct found_object *found)
{
    uintptr_t start = found->start;
    return probe_holds(start, elf_magic()) && find_object.call(address, found) == 0 &&
           found->start == start;
}

/* dlclose unmaps a module before it strikes it from the table. In between, the address may already
 * belong to something else. */
static bool find_in_table(uintptr_t address, struct module *module)
{
    struct found_object found;
    bool was_idle = loader_is_idle();
    return find_object.call(address, &found) == 0 &&
           (was_idle || is_still_loaded(address, &found)) &&
           describe(found.map, found.start, module);
}

/* dlclose frees the list's entries, so this is only for a process with one thread. */
static bool find_in_list(uintptr_t address, struct module *module)
{
    const struct link_map *nearest = NULL;
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next)
        if (map->l_addr <= address && (!nearest || map->l_addr > nearest->l_addr))
            nearest = map;
    return nearest && !lasting_find((uintptr_t)nearest->l_ld) &&
           probe_is_readable(nearest->l_addr) && describe(nearest, nearest->l_addr, module);
}

static bool find_opened(uintptr_t address, enum address_kind kind, struct module *module)
{
    if (!find_object.address)
        return is_only_thread() && find_in_list(address, module);
    return (kind == ADDRESS_IN_USE || is_only_thread()) && find_in_table(address, module);
}

bool loader_find(uintptr_t address, enum address_kind kind, struct module *module)
{
    const struct module *lasting = lasting_find(address);
    if (lasting)
        *module = *lasting;
    return lasting || (find_opened(address, kind, module) && module_has(module, address, 0));
}

bool loader_is_in_module(uintptr_t address)
{
    struct found_object found;
    return find_object.address && find_object.call(address, &found) == 0;
}

/* ---- Telling builds apart ---- */

static uintptr_t start_of_module_in_use(uintptr_t address)
{
    struct found_object found;
    struct module module;
    if (likely(find_object.address))
        return find_object.call(address, &found) == 0 ? found.start : 0;
    return find_opened(address, ADDRESS_IN_USE, &module) ? module.bias : 0;
}

uint16_t loader_build_offset(const struct module *module, uintptr_t address)
{
    struct cursor id = module_build_id(module);
    uintptr_t offset = id.at - start_of_module_in_use(address);
    return id.left >= 8 && offset <= SMALLEST_PAGE - 8 ? (uint16_t)offset : 0;
}

/* Without a build id, where the file's section headers lie still differs between most builds. */
uint64_t loader_identity(uintptr_t address, uint16_t build_offset)
{
    uintptr_t start = start_of_module_in_use(address);
    if (unlikely(!start))
        return 0;
    const Elf64_Ehdr *elf = as_pointer(start);
    return (start + bytes_as_number(as_pointer(start + build_offset), 8) + (elf->e_shoff << 20)) *
           GOLDEN_RATIO;
}
