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
    if (name->part_count == 0 && has_module(frame)) {
        char *offset = module_and_offset(frame);
        name->is_stripped = strstr(bytes, offset) && symbols_are_stripped(frame.module);
        name->module = as_text(frame.module->path);
        free(offset);
    }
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

/* `prefixes` ends with NULL. */
static bool begins_with_any(const char *text, const char *const *prefixes)
{
    for (; text && *prefixes; prefixes++)
        if (strncmp(text, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

/* The shared mutexes of std and abortrw, and their guards and Boost's, are several calls deep, and
 * the same for every lock. */
static bool is_in_cxx_library(struct frame frame, struct source source)
{
    static const char *const prefixes[] = {
        "_ZNSt", "_ZNKSt",      "_ZSt",      "_ZZNSt", "_ZN9__gnu_cxx",
        "std::", "_ZN7abortrw", "abortrw::", NULL};
    return begins_with_any(source.function, prefixes) ||
           (source.file &&
            (strstr(source.file, "/include/c++/") || strstr(source.file, "/boost/thread/lock_") ||
             strcmp(basename(source.file), "abortrw.hpp") == 0)) ||
           (has_module(frame) && strstr(frame.module->path, "/libstdc++.so"));
}

/* A sanitizer intercepts the lock calls and the start of each thread. Linked statically, its
 * runtime is a part of the program, and only the names of its functions tell it apart. */
static bool is_in_sanitizer(struct frame frame, struct source source)
{
    static const char *const functions[] = {"__interceptor_",
                                            "___interceptor_",
                                            "__tsan_",
                                            "_ZN6__tsan",
                                            "_ZN6__asan",
                                            "_ZN6__msan",
                                            "_ZN6__lsan",
                                            "__lsan_",
                                            "_ZN8__hwasan",
                                            "_ZN11__sanitizer",
                                            "_ZL17asan_thread_start",
                                            "_ZL19MsanThreadStartFunc",
                                            NULL};
    static const char *const modules[] = {"libclang_rt.", "libtsan.so",   "libasan.so",
                                          "liblsan.so",   "libhwasan.so", NULL};
    return begins_with_any(source.function, functions) ||
           (has_module(frame) && begins_with_any(basename(frame.module->path), modules));
}

/* These, and their callers, are the same in every program. */
static bool starts_thread(struct source source)
{
    return source.function && (strncmp(source.function, "__libc_start_", 13) == 0 ||
                               strcmp(source.function, "start_thread") == 0);
}

struct call {
    struct frame frame;
    struct source source;
};

enum { MOST_CALLS = 64 };

/* Stores at most `room`, inlined ones too, and returns how many. */
static int filtered_calls(const struct stack *stack, bool skips_wrappers, struct call *calls,
                          int room)
{
    int found = 0;
    for (int i = 0; i < stack->count && found < room; i++) {
        struct frame frame = stack->frames[i];
        struct source sources[DEEPEST_INLINING] = {{0}};
        int count = has_module(frame) ? symbols_of_code(frame, sources, DEEPEST_INLINING) : 1;
        if (starts_thread(sources[count - 1]))
            break;
        if (skips_wrappers && is_in_sanitizer(frame, sources[count - 1]))
            continue;
        for (int j = 0; j < count && found < room; j++)
            if (!skips_wrappers || !is_in_cxx_library(frame, sources[j]))
                calls[found++] = (struct call){frame, sources[j]};
    }
    return found;
}

static int calls_of(const struct stack *stack, struct call *calls, int room)
{
    int count = filtered_calls(stack, true, calls, room);
    return count ? count : filtered_calls(stack, false, calls, room);
}

static void add_calls(struct name *name, const struct stack *stack)
{
    struct call calls[NAME_PARTS];
    for (int i = 0, count = calls_of(stack, calls, NAME_PARTS); i < count; i++)
        add_part(name, calls[i].frame, spell_call(calls[i].frame, calls[i].source));
    name->is_call = name->part_count > 0;
}

char *name_folded(const struct stack *stack)
{
    struct call calls[MOST_CALLS];
    char *folded = format_text("%s", "");
    for (int i = calls_of(stack, calls, MOST_CALLS); i--;) {
        char *call = turn_to_text(spell_call(calls[i].frame, calls[i].source));
        char *longer = format_text("%s;%s", folded, without_semicolons(call));
        free(call);
        free(folded);
        folded = longer;
    }
    return folded;
}

/* A name that was cut short ends with its hash, which tells it from others that begin alike. */
static char *spell_given(const struct stats_name *name)
{
    size_t length = strnlen(name->text, sizeof name->text);
    if (length < sizeof name->text)
        return must(strdup(name->text));
    do
        length--;
    while (length > sizeof name->text - 4 && (name->text[length] & 0xc0) == 0x80);
    return format_text("%.*s... #%08" PRIx32, (int)length, name->text, (uint32_t)name->hash);
}

static void name_described_row(struct name *name, const struct row_copy *row)
{
    name->policy = row->flags & STATS_GLIBC ? "glibc" : row->flags & STATS_FAIR ? "fair" : "reader";
    name->is_given = row->name != NULL;
    name->is_variable = !name->is_given && (row->flags & STATS_STATIC);
    name->kind = name->is_given ? "named" : name->is_variable ? "static" : "place";
    if (row->name)
        add_part(name, (struct frame){0}, spell_given(row->name));
    else if (name->is_variable)
        add_part(name, row->stack.frames[0], spell_variable(row->stack.frames[0]));
    else
        add_calls(name, &row->stack);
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

static struct name completed(struct name name, const char *otherwise, uint64_t address)
{
    if (name.part_count == 0)
        add_part(&name, (struct frame){0}, must(strdup(otherwise)));
    if (!name.module)
        name.module = as_text("");
    name.whole = join_parts(&name);
    const char *sort = name.is_given ? name.kind : name.policy; /* one name is one row */
    name.identity =
        format_text("%s\n%s\n%s\n%" PRIx64, name.whole, sort ? sort : "", name.module, address);
    return name;
}

struct name name_row(const struct snapshot *snapshot, unsigned row)
{
    static const char *const fixed_names[STATS_FIXED_ROWS] = {
        [STATS_ROW_EARLY] = "(before start-up)",
        [STATS_ROW_OVERFLOW] = "(overflow)",
        [STATS_ROW_SHARED] = "(process-shared)"};
    const struct row_copy *copy = &snapshot->rows[row];
    struct name name = {.kind = "other",
                        .policy = row == STATS_ROW_SHARED ? "glibc" : "any",
                        .is_process_shared = row == STATS_ROW_SHARED};
    if (row >= STATS_FIXED_ROWS && (copy->flags & STATS_DESCRIBED))
        name_described_row(&name, copy);
    /* Static variables of different source files may share a name. */
    uint64_t address = copy->flags & STATS_STATIC ? copy->stack.frames[0].offset : 0;
    return completed(name, row < STATS_FIXED_ROWS ? fixed_names[row] : "(unknown place)", address);
}

struct name name_place(const struct stack *stack)
{
    struct name name = {.kind = "place"};
    add_calls(&name, stack);
    return completed(name, "(unknown place)", 0);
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
