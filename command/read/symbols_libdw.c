#include "symbols.h"

#include "../message.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DEEPEST_SCOPE = 128 };

/* A module's file, opened once and kept. */
struct image {
    struct image *next;
    struct module_copy identity;
    Dwfl *session;
    Dwfl_Module *module; /* NULL if there is a problem */
    const char *problem;
};

static struct image *images;

/* Without a build id, only the time of the last change can tell. */
static bool is_the_one_that_ran(const struct image *image, Dwfl_Module *module,
                                const struct stat *status)
{
    const struct module_copy *ran = &image->identity;
    const unsigned char *id;
    GElf_Addr unused;
    int size = dwfl_module_build_id(module, &id, &unused);
    if (ran->build_id_size)
        return size >= (int)ran->build_id_size && !memcmp(id, ran->build_id, ran->build_id_size);
    uint64_t changed_ns =
        (uint64_t)status->st_mtim.tv_sec * 1000000000 + (uint64_t)status->st_mtim.tv_nsec;
    return size <= 0 && changed_ns <= ran->loaded_ns;
}

/* The path comes from the statistics file, so it must not be opened if it is a device or a pipe. */
static const char *open_image(struct image *image)
{
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = dwfl_standard_find_debuginfo};
    const char *path = image->identity.path;
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return "is not there any more";
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return "cannot be read";
    image->session = must(dwfl_begin(&callbacks));
    Dwfl_Module *module = dwfl_report_elf(image->session, path, path, descriptor, 0, true);
    dwfl_report_end(image->session, NULL, NULL);
    if (!module)
        close(descriptor);
    if (!module || !is_the_one_that_ran(image, module, &status))
        return "has changed since the program ran";
    image->module = module;
    return NULL;
}

static bool is_same(const struct module_copy *a, const struct module_copy *b)
{
    return strcmp(a->path, b->path) == 0 && a->build_id_size == b->build_id_size &&
           memcmp(a->build_id, b->build_id, a->build_id_size) == 0 &&
           (a->build_id_size || a->loaded_ns == b->loaded_ns);
}

static const struct image *image_of(const struct module_copy *module)
{
    for (const struct image *image = images; image; image = image->next)
        if (is_same(&image->identity, module))
            return image;
    struct image *image = must(malloc(sizeof *image));
    *image = (struct image){.next = images, .identity = *module};
    image->identity.path = must(strdup(module->path));
    image->problem = open_image(image);
    return images = image;
}

const char *symbols_problem(const struct module_copy *module)
{
    return image_of(module)->problem;
}

/* libdw offers the nearest symbol without a size if it finds no better, which would mislead. */
const char *symbols_of_data(struct frame frame, uint64_t *inside)
{
    Dwfl_Module *module = image_of(frame.module)->module;
    GElf_Sym symbol;
    const char *name =
        module ? dwfl_module_addrinfo(module, frame.offset, inside, &symbol, NULL, NULL, NULL)
               : NULL;
    return name && *inside < symbol.st_size ? name : NULL;
}

/* Clang writes no index of addresses, and then libdw finds no unit by itself. */
static Dwarf_Die *unit_at(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, bias);
    if (unit && dwarf_haspc(unit, address - *bias) > 0)
        return unit;
    for (unit = NULL; (unit = dwfl_module_nextcu(module, unit, bias));)
        if (dwarf_haspc(unit, address - *bias) > 0)
            return unit;
    return NULL;
}

static const char *name_of_inlined(Dwarf_Die *inlined)
{
    Dwarf_Attribute attribute;
    const char *name =
        dwarf_formstring(dwarf_attr_integrate(inlined, DW_AT_linkage_name, &attribute));
    return name ? name : dwarf_diename(inlined);
}

static struct source call_of_inlined(Dwarf_Die *unit, Dwarf_Die *inlined)
{
    Dwarf_Attribute attribute;
    Dwarf_Word file, line;
    Dwarf_Files *files;
    if (dwarf_formudata(dwarf_attr(inlined, DW_AT_call_file, &attribute), &file) != 0 ||
        dwarf_formudata(dwarf_attr(inlined, DW_AT_call_line, &attribute), &line) != 0 ||
        dwarf_getsrcfiles(unit, &files, NULL) != 0)
        return (struct source){0};
    return (struct source){.file = dwarf_filesrc(files, file, NULL, NULL), .line = (int)line};
}

/* Find the child of `parent` whose code includes `address`. dwarf_getscopes would miss a function
 * that stands inside a namespace, as Clang puts it. */
/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it */
static bool scope_within(Dwarf_Die *parent, Dwarf_Addr address, int depth, Dwarf_Die *found)
{
    Dwarf_Die child;
    for (int end = dwarf_child(parent, &child); !end; end = dwarf_siblingof(&child, &child)) {
        if (dwarf_haspc(&child, address) > 0) {
            *found = child;
            return true;
        }
        if (dwarf_tag(&child) == DW_TAG_namespace && depth < DEEPEST_SCOPE &&
            scope_within(&child, address, depth + 1, found))
            return true;
    }
    return false;
}

/* The scopes around `address`, outermost first. */
static int scopes_at(Dwarf_Die *unit, Dwarf_Addr address, Dwarf_Die scopes[DEEPEST_SCOPE])
{
    int count = 0;
    while (count < DEEPEST_SCOPE &&
           scope_within(count ? &scopes[count - 1] : unit, address, 0, &scopes[count]))
        count++;
    return count;
}

/* Fill in all but the last source's function. */
static int lines_at(Dwarf_Die *unit, Dwarf_Addr address, struct source *sources, int room)
{
    Dwarf_Line *line = dwarf_getsrc_die(unit, address);
    if (line && dwarf_lineno(line, &sources[0].line) == 0)
        sources[0].file = dwarf_linesrc(line, NULL, NULL);
    Dwarf_Die scopes[DEEPEST_SCOPE];
    int last = 0;
    for (int i = scopes_at(unit, address, scopes) - 1; i >= 0; i--)
        if (dwarf_tag(&scopes[i]) == DW_TAG_inlined_subroutine) {
            sources[last].function = name_of_inlined(&scopes[i]);
            last += last + 1 < room;
            sources[last] = call_of_inlined(unit, &scopes[i]);
        }
    return last + 1;
}

int symbols_of_code(struct frame frame, struct source *sources, int room)
{
    Dwfl_Module *module = image_of(frame.module)->module;
    Dwarf_Addr bias;
    uint64_t inside;
    sources[0] = (struct source){0};
    Dwarf_Die *unit = module ? unit_at(module, frame.offset, &bias) : NULL;
    int count = unit ? lines_at(unit, frame.offset - bias, sources, room) : 1;
    sources[count - 1].function = symbols_of_data(frame, &inside);
    return count;
}
