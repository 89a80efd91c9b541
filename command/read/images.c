#include "images.h"

#include "../catalog.h"
#include "../message.h"
#include "rebuild.h"
#include "symbols.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct image {
    struct image *next;
    struct module_copy identity;
    Dwfl_Callbacks callbacks;
    char *debug_folders;
    Dwfl_Module *module; /* NULL if it was not found */
    const char *problem;
};

static struct image *images;
static const struct census *running;

void symbols_look_in(const struct census *census)
{
    running = census;
}

static bool has_same_build_id(const struct module_copy *ran, Dwfl_Module *module)
{
    const unsigned char *id;
    GElf_Addr unused;
    int size = dwfl_module_build_id(module, &id, &unused);
    if (!ran->build_id_size)
        return size <= 0;
    return size >= (int)ran->build_id_size && !memcmp(id, ran->build_id, ran->build_id_size);
}

/* Takes the descriptor over, and makes it the image's file unless the build id differs. Separate
 * debugging information is looked for as if it lay at `path`. */
static bool adopt(struct image *image, int descriptor, const char *path)
{
    Dwfl *session = must(dwfl_begin(&image->callbacks));
    Dwfl_Module *module = dwfl_report_elf(session, path, path, descriptor, 0, true);
    dwfl_report_end(session, NULL, NULL);
    if (!module)
        close(descriptor);
    if (module && has_same_build_id(&image->identity, module))
        image->module = module;
    else
        dwfl_end(session);
    return image->module != NULL;
}

/* ---- By its path ---- */

/* Without a build id, only the time of the last change can tell. */
static bool may_have_changed(const struct module_copy *ran, int descriptor)
{
    struct stat status;
    return !ran->build_id_size &&
           (fstat(descriptor, &status) != 0 ||
            (uint64_t)status.st_mtim.tv_sec * SECOND + (uint64_t)status.st_mtim.tv_nsec >
                ran->loaded_ns);
}

/* Returns the problem, or NULL. */
static const char *open_file(struct image *image, const char *path)
{
    int descriptor = open_if_regular(path);
    if (descriptor < 0)
        return errno == ENOENT ? "is not there any more" : "cannot be read";
    if (may_have_changed(&image->identity, descriptor))
        close(descriptor);
    else if (adopt(image, descriptor, path))
        return NULL;
    return "has changed since the program ran";
}

/* In a container the file, and its debugging information, lie under another root. But a program may
 * also have changed its root after loading. */
static const char *open_by_path(struct image *image, const char *root)
{
    if (!root)
        return open_file(image, image->identity.path);
    image->debug_folders = format_text(":.debug:%s/usr/lib/debug:/usr/lib/debug", root);
    image->callbacks.debuginfo_path = &image->debug_folders;
    char *inside = format_text("%s%s", root, image->identity.path);
    const char *problem = open_file(image, inside);
    free(inside);
    return problem ? open_file(image, image->identity.path) : NULL;
}

/* ---- In a process that still has it ---- */

/* maps gives a path with its links resolved. A removed file's can be resolved only up to its
 * folder. */
static bool leads_to(const char *path, const char *resolved)
{
    char *folder = must(strndup(path, (size_t)(basename(path) - path)));
    char *real_folder = realpath(folder, NULL), *real = realpath(path, NULL);
    if (!real)
        real = real_folder ? format_text("%s/%s", real_folder, basename(path)) : must(strdup(path));
    bool same = strcmp(real, resolved) == 0;
    free(real);
    free(real_folder);
    free(folder);
    return same;
}

/* A build id proves any file to be the right one. Without it, the file must have been removed from
 * the module's path, and the process must keep the very statistics that name the module. */
static bool may_be(const struct module_copy *ran, const struct process *process,
                   const struct loaded *module)
{
    const char *dash = strchr(process->file_name, '-'); /* in PID-TIME.stats */
    return ran->build_id_size ||
           (module->is_removed && dash && strtoull(dash + 1, NULL, 10) == ran->loaded_ns &&
            leads_to(ran->path, module->path));
}

static void try_loaded(struct image *image, const struct loaded *module)
{
    int whole = loaded_open(module);
    int descriptor = whole < 0 && module->is_removed ? rebuild_module(module) : whole;
    if (descriptor < 0 || !adopt(image, descriptor, image->identity.path))
        return;
    bool has_all = whole >= 0 || dwfl_module_getdwarf(image->module, &(Dwarf_Addr){0});
    image->problem = has_all ? NULL
                             : "was removed or replaced, so only its exported names are known: "
                               "root can see the rest while the program runs";
}

/* The processes of a service have most of their files in common. */
static bool is_new(struct catalog *tried, struct file_id file)
{
    size_t before = tried->count;
    char *key = format_text("%jx %jx", (uintmax_t)file.device, (uintmax_t)file.inode);
    catalog_get(tried, key, sizeof key);
    free(key);
    return tried->count > before;
}

static void look_in_processes(struct image *image)
{
    struct catalog tried = {0};
    for (size_t i = 0; running && i < running->count && !image->module; i++) {
        const struct process *process = &running->processes[i];
        size_t count;
        struct loaded *modules = loaded_list(process, &count);
        for (size_t j = 0; j < count && !image->module; j++)
            if (may_be(&image->identity, process, &modules[j]) && is_new(&tried, modules[j].file))
                try_loaded(image, &modules[j]);
        loaded_free(modules, count);
    }
    catalog_free(&tried, NULL);
}

/* ---- Each once ---- */

static bool is_same(const struct module_copy *a, const struct module_copy *b)
{
    return strcmp(a->path, b->path) == 0 && a->build_id_size == b->build_id_size &&
           memcmp(a->build_id, b->build_id, a->build_id_size) == 0 &&
           (a->build_id_size || a->loaded_ns == b->loaded_ns);
}

static const struct image *find_image(const struct module_copy *module)
{
    for (const struct image *image = images; image; image = image->next)
        if (is_same(&image->identity, module))
            return image;
    struct image *image = must(malloc(sizeof *image));
    *image = (struct image){.next = images,
                            .identity = *module,
                            .callbacks.find_debuginfo = dwfl_standard_find_debuginfo};
    image->identity.path = must(strdup(module->path));
    image->problem = open_by_path(image, module->root);
    if (image->problem)
        look_in_processes(image);
    return images = image;
}

Dwfl_Module *image_of(const struct module_copy *module)
{
    return find_image(module)->module;
}

const char *symbols_problem(const struct module_copy *module)
{
    return find_image(module)->problem;
}

bool symbols_are_stripped(const struct module_copy *module)
{
    const struct image *image = find_image(module);
    return !image->problem && !dwfl_module_getdwarf(image->module, &(Dwarf_Addr){0});
}
