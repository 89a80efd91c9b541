#include "scopes.h"

#include "../catalog.h"
#include "../message.h"
#include "spans.h"

#include <dwarf.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#define NO_PARENT SIZE_MAX

struct scope {
    Dwarf_Die die;
    size_t parent;
    const char *plain_name; /* made when first needed */
};

/* A unit's namespaces, classes and functions in the order of their entries, or a file's units. */
struct outline {
    const void *subject; /* libdw's handle, which is never closed */
    struct scope *scopes;
    size_t count;
    struct spans code;
};

/* ---- Making outlines ---- */

static int by_subject(const void *one, const void *other)
{
    uintptr_t a = (uintptr_t)((const struct outline *)one)->subject;
    uintptr_t b = (uintptr_t)((const struct outline *)other)->subject;
    return (a > b) - (a < b);
}

static struct outline *outline_for(const void *subject, bool *is_new)
{
    static void *outlines;
    struct outline wanted = {.subject = subject};
    struct outline **found = must(tsearch(&wanted, &outlines, by_subject));
    *is_new = *found == &wanted;
    if (*is_new)
        *found = memcpy(must(malloc(sizeof wanted)), &wanted, sizeof wanted);
    return *found;
}

/* The linker leaves the entries of code that it has discarded, and has them start at 0 or 1. */
static void add_code(struct outline *outline, Dwarf_Die *die, size_t index)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(die, next, &base, &start, &end)) > 0;)
        if (start > 1)
            spans_add(&outline->code, start, end, index);
}

static size_t add_scope(struct outline *outline, Dwarf_Die *die, size_t parent)
{
    outline->scopes = with_room(outline->scopes, outline->count, sizeof *outline->scopes);
    outline->scopes[outline->count] = (struct scope){.die = *die, .parent = parent};
    add_code(outline, die, outline->count);
    return outline->count++;
}

static bool is_class(int tag)
{
    return tag == DW_TAG_class_type || tag == DW_TAG_structure_type || tag == DW_TAG_union_type;
}

static bool qualifies_names(int tag)
{
    return is_class(tag) || tag == DW_TAG_namespace || tag == DW_TAG_module ||
           tag == DW_TAG_subprogram;
}

/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it */
static void add_children(struct outline *outline, Dwarf_Die *die, size_t parent, int depth)
{
    Dwarf_Die child;
    if (depth == DEEPEST_SCOPE)
        return;
    for (int end = dwarf_child(die, &child); !end; end = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);
        if (qualifies_names(tag))
            add_children(outline, &child, add_scope(outline, &child, parent), depth + 1);
        else if (tag == DW_TAG_lexical_block)
            add_children(outline, &child, parent, depth + 1);
    }
}

static struct outline *outline_of_unit_with(Dwarf_Die *die)
{
    bool is_new;
    struct outline *outline = outline_for(die->cu, &is_new);
    Dwarf_Die unit;
    if (is_new && dwarf_diecu(die, &unit, NULL, NULL)) {
        add_children(outline, &unit, NO_PARENT, 0);
        spans_sort(&outline->code);
    }
    return outline;
}

/* Clang writes no index of addresses, and then libdw finds no unit by itself. */
static struct outline *outline_of_file(Dwarf *dwarf)
{
    bool is_new;
    struct outline *outline = outline_for(dwarf, &is_new);
    if (!is_new)
        return outline;
    Dwarf_Die die;
    for (Dwarf_CU *unit = NULL; dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &die, NULL) == 0;)
        if (die.addr) /* or its version is unknown to libdw */
            add_scope(outline, &die, NO_PARENT);
    spans_sort(&outline->code);
    return outline;
}

/* ---- From an address to its scopes ---- */

static bool find_code(const struct outline *outline, Dwarf_Addr address, Dwarf_Die *found)
{
    const struct span *span = spans_find(&outline->code, address);
    if (span)
        *found = outline->scopes[span->owner].die;
    return span != NULL;
}

bool scopes_unit_at(Dwarf *dwarf, Dwarf_Addr address, Dwarf_Die *unit)
{
    return find_code(outline_of_file(dwarf), address, unit);
}

static bool find_child(Dwarf_Die *parent, Dwarf_Addr address, Dwarf_Die *child)
{
    for (int end = dwarf_child(parent, child); !end; end = dwarf_siblingof(child, child))
        if (dwarf_haspc(child, address) > 0)
            return true;
    return false;
}

int scopes_at(Dwarf_Die *unit, Dwarf_Addr address, Dwarf_Die scopes[DEEPEST_SCOPE])
{
    if (!find_code(outline_of_unit_with(unit), address, &scopes[0]))
        return 0;
    int count = 1;
    while (count < DEEPEST_SCOPE && find_child(&scopes[count - 1], address, &scopes[count]))
        count++;
    return count;
}

/* ---- Names ---- */

static bool follow(Dwarf_Die *die, unsigned reference)
{
    Dwarf_Attribute attribute;
    Dwarf_Die target;
    if (!dwarf_formref_die(dwarf_attr(die, reference, &attribute), &target))
        return false;
    *die = target;
    return true;
}

/* Only the entry that declares a thing stands inside its namespace or class. With link-time
 * optimization, that entry is in another unit. */
static Dwarf_Die declaration_of(Dwarf_Die die)
{
    for (int steps = 0; steps < DEEPEST_SCOPE; steps++)
        if (!follow(&die, DW_AT_abstract_origin) && !follow(&die, DW_AT_specification) &&
            !follow(&die, DW_AT_signature))
            break;
    return die;
}

static int by_entry(const void *die, const void *scope)
{
    const char *a = ((const Dwarf_Die *)die)->addr, *b = ((const struct scope *)scope)->die.addr;
    return (a > b) - (a < b);
}

/* The scope that declares `die`, and the one around that. Either may be NULL. */
static struct scope *find_scope(Dwarf_Die *die, struct scope **parent)
{
    Dwarf_Die declaration = declaration_of(*die);
    struct outline *outline = outline_of_unit_with(&declaration);
    struct scope *scope = outline->count ? bsearch(&declaration, outline->scopes, outline->count,
                                                   sizeof *scope, by_entry)
                                         : NULL;
    *parent = scope && scope->parent != NO_PARENT ? &outline->scopes[scope->parent] : NULL;
    return scope;
}

/* GCC calls a lambda's class nothing, or "<lambda(int)>". A generic lambda's operator has the
 * template's arguments after its name. */
static bool is_lambda(Dwarf_Die *function, Dwarf_Die *parent)
{
    Dwarf_Die type = declaration_of(*parent);
    const char *name = dwarf_diename(function), *type_name = dwarf_diename(&type);
    return name && strncmp(name, "operator()", strlen("operator()")) == 0 &&
           is_class(dwarf_tag(&type)) && (!type_name || type_name[0] == '<');
}

static const char *own_name(Dwarf_Die *die)
{
    const char *name = dwarf_diename(die);
    if (name)
        return name;
    return dwarf_tag(die) == DW_TAG_namespace ? "(anonymous namespace)" : "{unnamed}";
}

/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it */
static const char *plain_name(Dwarf_Die *die, int depth)
{
    struct scope *parent, *scope = find_scope(die, &parent);
    if (!scope || depth == DEEPEST_SCOPE)
        return own_name(die);
    if (scope->plain_name)
        return scope->plain_name;
    const char *name = own_name(&scope->die);
    if (parent && is_lambda(&scope->die, &parent->die)) {
        name = "{lambda}"; /* stands for the class and its operator */
        find_scope(&parent->die, &parent);
    }
    if (parent)
        name = format_text("%s::%s", plain_name(&parent->die, depth + 1), name);
    return scope->plain_name = name;
}

/* GCC gives no mangled name to what other units cannot call, such as most lambdas. */
const char *scopes_name(Dwarf_Die *function)
{
    Dwarf_Attribute attribute;
    if (dwarf_attr_integrate(function, DW_AT_linkage_name, &attribute) ||
        dwarf_attr_integrate(function, DW_AT_MIPS_linkage_name, &attribute))
        return dwarf_formstring(&attribute);
    return dwarf_diename(function) ? plain_name(function, 0) : NULL;
}
