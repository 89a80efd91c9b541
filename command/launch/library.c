#include "library.h"

#include "../message.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LIBRARY_STEM "libabortrw_pthread.so"

/* The soname: a system without development files has no other. */
#define LIBRARY LIBRARY_STEM ".0"

/* What the dynamic linker splits LD_PRELOAD at. It has no way to quote them. */
#define SEPARATORS " :"

/* The folder that holds the running executable, or NULL without /proc. */
static char *own_folder(void)
{
    char *path = realpath("/proc/self/exe", NULL);
    if (path)
        *strrchr(path, '/') = '\0';
    return path;
}

/* Step to the next component of a path and return its length, 0 at the end. */
static size_t next_component(const char **path)
{
    *path += strspn(*path, "/");
    return strcspn(*path, "/");
}

/* The folder that lies to `here` as the configured libdir lies to the configured bindir. */
static char *moved_libdir(const char *here)
{
    const char *from = BINDIR, *to = LIBDIR;
    size_t length;
    while ((length = next_component(&from)) && length == next_component(&to) &&
           memcmp(from, to, length) == 0) {
        from += length;
        to += length;
    }
    char *top = must(strdup(here));
    for (; (length = next_component(&from)); from += length) {
        char *slash = strrchr(top, '/');
        if (slash)
            *slash = '\0';
    }
    char *folder = format_text("%s/%s", top, to + strspn(to, "/"));
    free(top);
    return folder;
}

/* The absolute path of the library if `folder` holds it, else NULL. */
static char *library_in(const char *folder)
{
    char *absolute = realpath(folder, NULL);
    if (!absolute)
        return NULL;
    char *path = format_text("%s/" LIBRARY, absolute);
    free(absolute);
    if (access(path, R_OK) == 0)
        return path;
    free(path);
    return NULL;
}

/* Nearest first, so that a build tree or a moved prefix never takes another copy's library. */
static char *find_library(void)
{
    char *here = own_folder();
    char *build_tree = format_text("%s/" LT_OBJDIR, here ? here : BINDIR);
    char *moved = moved_libdir(here ? here : BINDIR);
    const char *folders[] = {build_tree, moved, LIBDIR};
    char *path = NULL;
    for (size_t i = 0; !path && i < sizeof folders / sizeof *folders; i++)
        path = library_in(folders[i]);
    if (!path && strcmp(moved, LIBDIR) == 0)
        die("cannot find " LIBRARY " in %s or %s", build_tree, moved);
    if (!path)
        die("cannot find " LIBRARY " in %s, %s or %s", build_tree, moved, LIBDIR);
    free(moved);
    free(build_tree);
    free(here);
    return path;
}

/* Whether `text`, which follows a dollar sign, is NAME as a whole word or {NAME}. */
static bool spells(const char *text, const char *name)
{
    bool has_brace = *text == '{';
    size_t length = strlen(name);
    if (strncmp(text + has_brace, name, length) != 0)
        return false;
    unsigned char next = (unsigned char)text[has_brace + length];
    return has_brace ? next == '}' : !isalnum(next) && next != '_';
}

/* What the dynamic linker would not take literally in `path`, or NULL. */
static const char *misread_part(const char *path)
{
    static const char *const tokens[] = {"$LIB", "$ORIGIN", "$PLATFORM"};
    for (const char *sign = strchr(path, '$'); sign; sign = strchr(sign + 1, '$'))
        for (size_t i = 0; i < sizeof tokens / sizeof *tokens; i++)
            if (spells(sign + 1, tokens[i] + 1))
                return tokens[i];
    return strpbrk(path, SEPARATORS) ? "a space or a colon" : NULL;
}

static bool is_listed(const char *list, const char *path)
{
    while (*list) {
        size_t length = strcspn(list, SEPARATORS);
        if (length == strlen(path) && memcmp(list, path, length) == 0)
            return true;
        list += length + strspn(list + length, SEPARATORS);
    }
    return false;
}

/* Ours goes last: a sanitizer's runtime insists on being first. */
static void append_to_preload(const char *path)
{
    const char *others = getenv("LD_PRELOAD");
    char *list = others && *others ? format_text("%s:%s", others, path) : must(strdup(path));
    if (setenv("LD_PRELOAD", list, 1) != 0)
        die("out of memory");
    free(list);
}

void preload_library(void)
{
    char *path = find_library();
    const char *part = misread_part(path), *others = getenv("LD_PRELOAD");
    if (part)
        die("cannot preload '%s': LD_PRELOAD cannot hold a path with %s; "
            "move abortrw to a folder without one",
            path, part);
    if (!others || !is_listed(others, path))
        append_to_preload(path);
    free(path);
}

void withhold_library(void)
{
    const char *inherited = getenv("LD_PRELOAD");
    if (!inherited || !strstr(inherited, LIBRARY_STEM))
        return;
    char *list = must(strdup(inherited)), *rest = list;
    unsetenv("LD_PRELOAD");
    for (const char *path; (path = strsep(&rest, SEPARATORS));)
        if (*path && strncmp(basename(path), LIBRARY_STEM, strlen(LIBRARY_STEM)) != 0)
            append_to_preload(path);
    free(list);
}
