#include "symbols.h"

#include "../message.h"
#include "images.h"
#include "scopes.h"
#include "symbol_table.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

/* libdw asks whenever the variable is set. */
void symbols_start(bool ask_servers)
{
    const char *servers = getenv("DEBUGINFOD_URLS");
    if (!ask_servers)
        unsetenv("DEBUGINFOD_URLS");
    else if (servers && *servers)
        complain("asking %s for any debugging information that is missing", servers);
    else
        complain("--debuginfod has no server to ask: set DEBUGINFOD_URLS");
}

const char *symbols_of_data(struct frame frame, uint64_t *inside)
{
    Dwfl_Module *module = image_of(frame.module);
    return module ? symbol_table_find(module, frame.offset, inside) : NULL;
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

/* With -gsplit-dwarf, the module has a skeleton of each unit, with the lines. The entries are in a
 * .dwo file. False if that is missing, or from another build: the skeleton must then do. */
static bool find_entries(Dwarf_Die *unit, Dwarf_Die *entries)
{
    uint8_t type;
    Dwarf_Die split;
    bool is_skeleton = dwarf_cu_info(unit->cu, NULL, &type, NULL, &split, NULL, NULL, NULL) == 0 &&
                       type == DW_UT_skeleton;
    *entries = is_skeleton && split.addr ? split : *unit;
    return !is_skeleton || split.addr;
}

static struct source line_at(Dwarf_Die *unit, Dwarf_Addr address)
{
    struct source source = {0};
    Dwarf_Line *line = dwarf_getsrc_die(unit, address);
    if (line && dwarf_lineno(line, &source.line) == 0)
        source.file = dwarf_linesrc(line, NULL, NULL);
    return source;
}

static bool is_before(Dwarf_Line *line, Dwarf_Addr address)
{
    Dwarf_Addr own = 0;
    bool is_end = false;
    dwarf_lineaddr(line, &own);
    dwarf_lineendsequence(line, &is_end);
    return own < address || (own == address && is_end);
}

/* Several lines may share a function's first address. The first is the function's own, and
 * dwarf_getsrc_die would give the last. */
static const char *file_of_function(Dwarf_Die *unit, Dwarf_Addr start)
{
    Dwarf_Lines *lines;
    size_t low = 0, high;
    if (dwarf_getsrclines(unit, &lines, &high) != 0)
        return NULL;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (is_before(dwarf_onesrcline(lines, middle), start))
            low = middle + 1;
        else
            high = middle;
    }
    return dwarf_linesrc(dwarf_onesrcline(lines, low), NULL, NULL);
}

/* Without entries, only its file betrays a line as that of an inlined call. To pass it off as the
 * function's would make the user's function seem a part of the C++ library. */
static bool is_from_other_file(Dwarf_Die *unit, Dwarf_Addr function_start, struct source source)
{
    const char *file = file_of_function(unit, function_start);
    return file && source.file && strcmp(file, source.file) != 0;
}

/* Where the code at an address comes from, inlined calls first. */
struct origin {
    struct source sources[DEEPEST_SCOPE];
    int count;
};

/* `inside` is how far the address is from the start of its symbol. */
static void read_unit(Dwarf_Die *unit, Dwarf_Addr address, uint64_t inside, struct origin *origin)
{
    Dwarf_Die entries, scopes[DEEPEST_SCOPE];
    bool is_whole = find_entries(unit, &entries);
    int depth = scopes_at(&entries, address, scopes);
    struct source *last = origin->sources;
    *last = line_at(unit, address);
    for (int i = depth - 1; i > 0; i--)
        if (dwarf_tag(&scopes[i]) == DW_TAG_inlined_subroutine) {
            last->function = scopes_name(&scopes[i]);
            *++last = call_of_inlined(unit, &scopes[i]);
        }
    if (depth)
        last->function = scopes_name(&scopes[0]);
    else if (!is_whole && inside && is_from_other_file(unit, address - inside, *last))
        *++last = (struct source){0};
    origin->count = (int)(last - origin->sources) + 1;
}

static void find_origin(struct frame frame, struct origin *origin)
{
    Dwfl_Module *module = image_of(frame.module);
    uint64_t inside;
    const char *symbol = symbols_of_data(frame, &inside);
    Dwarf_Addr bias;
    Dwarf *dwarf = module ? dwfl_module_getdwarf(module, &bias) : NULL;
    Dwarf_Die unit;
    origin->sources[0] = (struct source){0};
    origin->count = 1;
    if (dwarf && scopes_unit_at(dwarf, frame.offset - bias, &unit))
        read_unit(&unit, frame.offset - bias, symbol ? inside : 0, origin);
    if (symbol)
        origin->sources[origin->count - 1].function = symbol;
}

/* If there is too little room, the function that holds the code still comes last. */
int symbols_of_code(struct frame frame, struct source *sources, int room)
{
    struct origin origin;
    find_origin(frame, &origin);
    int count = origin.count < room ? origin.count : room;
    memcpy(sources, origin.sources, (size_t)(count - 1) * sizeof *sources);
    sources[count - 1] = origin.sources[origin.count - 1];
    return count;
}
