#include "names.h"

#include "../message.h"
#include "../text.h"
#include "symbols.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST_INLINING = 32 };

typedef char *demangler(const char *symbol, char *buffer, size_t *size, int *status);

/* Where C++ programs run there is a C++ library, and the command needs it nowhere else. */
static char *demangled(const char *symbol)
{
    static demangler *demangle;
    if (strncmp(symbol, "_Z", 2) != 0)
        return must(strdup(symbol));
    void *library = demangle ? NULL : dlopen("libstdc++.so.6", RTLD_LAZY);
    if (library)
        demangle = (demangler *)dlsym(library, "__cxa_demangle");
    char *name = demangle ? demangle(symbol, NULL, NULL, &(int){0}) : NULL;
    return name ? name : must(strdup(symbol));
}

/* For the caller to free. */
static char *readable(const char *symbol)
{
    char *unversioned = must(strndup(symbol, strcspn(symbol, "@")));
    char *name = demangled(unversioned);
    free(unversioned);
    return name;
}

static bool has_module(struct frame frame)
{
    return frame.module && frame.module->path;
}

static char *module_and_offset(struct frame frame)
{
    return format_text("%s+0x%" PRIx64, has_module(frame) ? basename(frame.module->path) : "?",
                       frame.offset);
}

/* Takes `bytes` over. */
static char *turn_to_text(char *bytes)
{
    char *text = as_text(bytes);
    free(bytes);
    return text;
}

static void add_part(struct name *name, struct frame frame, char *bytes)
{
    if (name->part_count == 0 && has_module(frame))
        name->module = as_text(frame.module->path);
    const char *problem = has_module(frame) ? symbols_problem(frame.module) : NULL;
    if (problem && !name->caveat)
        name->caveat = turn_to_text(format_text("%s %s", frame.module->path, problem));
    name->parts[name->part_count++] = turn_to_text(bytes);
}

static char *spell_variable(struct frame frame)
{
    uint64_t inside;
    const char *symbol = has_module(frame) ? symbols_of_data(frame, &inside) : NULL;
    if (!symbol)
        return module_and_offset(frame);
    char *variable = readable(symbol);
    if (!inside)
        return variable;
    char *member = format_text("%s+0x%" PRIx64, variable, inside);
    free(variable);
    return member;
}

static char *spell_call(struct frame frame, struct source source)
{
    char *where = source.file ? format_text("%s:%d", basename(source.file), source.line)
                              : module_and_offset(frame);
    if (!source.function)
        return where;
    char *function = readable(source.function);
    char *call = format_text("%s (%s)", function, where);
    free(function);
    free(where);
    return call;
}

/* std::shared_mutex and its guards are several calls deep, and the same for every lock. */
static bool is_in_cxx_library(struct source source)
{
    static const char *const prefixes[] = {"_ZNSt", "_ZNKSt", "_ZSt"};
    for (size_t i = 0; source.function && i < sizeof prefixes / sizeof *prefixes; i++)
        if (strncmp(source.function, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return source.file && strstr(source.file, "/include/c++/");
}

/* These, and their callers, are the same in every program. */
static bool starts_thread(struct source source)
{
    return source.function && (strncmp(source.function, "__libc_start_", 13) == 0 ||
                               strcmp(source.function, "start_thread") == 0);
}

static void add_calls(struct name *name, const struct row_copy *row, bool skip_cxx_library)
{
    for (int i = 0; i < row->frame_count && name->part_count < NAME_PARTS; i++) {
        struct frame frame = row->frames[i];
        struct source sources[DEEPEST_INLINING] = {{0}};
        int count = has_module(frame) ? symbols_of_code(frame, sources, DEEPEST_INLINING) : 1;
        if (starts_thread(sources[count - 1]))
            return;
        for (int j = 0; j < count && name->part_count < NAME_PARTS; j++)
            if (!skip_cxx_library || !is_in_cxx_library(sources[j]))
                add_part(name, frame, spell_call(frame, sources[j]));
    }
}

static void name_described_row(struct name *name, const struct row_copy *row)
{
    name->policy = row->flags & STATS_FAIR ? "fair" : "reader";
    name->kind = row->flags & STATS_STATIC ? "static" : "place";
    if (row->flags & STATS_STATIC) {
        add_part(name, row->frames[0], spell_variable(row->frames[0]));
        return;
    }
    add_calls(name, row, true);
    if (name->part_count == 0)
        add_calls(name, row, false);
}

static char *join_parts(const struct name *name)
{
    char *whole = must(strdup(name->parts[0]));
    for (int i = 1; i < name->part_count; i++) {
        char *longer = format_text("%s < %s", whole, name->parts[i]);
        free(whole);
        whole = longer;
    }
    return whole;
}

struct name name_row(const struct snapshot *snapshot, unsigned row)
{
    static const char *const fixed_names[STATS_FIXED_ROWS] = {
        [STATS_ROW_EARLY] = "(before start-up)",
        [STATS_ROW_OVERFLOW] = "(overflow)",
        [STATS_ROW_SHARED] = "(process-shared)"};
    const struct row_copy *copy = &snapshot->rows[row];
    struct name name = {.kind = "other", .policy = row == STATS_ROW_SHARED ? "glibc" : "any"};
    if (row >= STATS_FIXED_ROWS && (copy->flags & STATS_DESCRIBED))
        name_described_row(&name, copy);
    if (name.part_count == 0)
        add_part(&name, (struct frame){0},
                 must(strdup(row < STATS_FIXED_ROWS ? fixed_names[row] : "(unknown place)")));
    if (!name.module)
        name.module = as_text("");
    name.whole = join_parts(&name);

    /* Static variables of different source files may share a name. */
    uint64_t address = copy->flags & STATS_STATIC ? copy->frames[0].offset : 0;
    name.identity =
        format_text("%s\n%s\n%s\n%" PRIx64, name.whole, name.policy, name.module, address);
    return name;
}

void name_free(struct name *name)
{
    for (int i = 0; i < name->part_count; i++)
        free(name->parts[i]);
    free(name->whole);
    free(name->module);
    free(name->identity);
    free(name->caveat);
}
