#include "symbol_table.h"

#include "../message.h"
#include "spans.h"

#include <stdbool.h>
#include <stdlib.h>

/* A span's owner is a rank times this, plus the symbol's index. */
#define RANK_STEP ((size_t)1 << 32)

/* Of several names for one thing, the most public is the best known. */
static size_t rank_of(const GElf_Sym *symbol)
{
    int binding = GELF_ST_BIND(symbol->st_info);
    return binding == STB_LOCAL ? 2 : binding == STB_WEAK;
}

static bool takes_up_addresses(const GElf_Sym *symbol)
{
    return symbol->st_size && symbol->st_shndx != SHN_UNDEF &&
           GELF_ST_TYPE(symbol->st_info) != STT_TLS;
}

static struct spans *read_table(Dwfl_Module *module)
{
    struct spans *table = must(calloc(1, sizeof *table));
    for (int i = 0, count = dwfl_module_getsymtab(module); i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr start;
        const char *name = dwfl_module_getsym_info(module, i, &symbol, &start, NULL, NULL, NULL);
        if (name && *name && takes_up_addresses(&symbol))
            spans_add(table, start, start + symbol.st_size, rank_of(&symbol) * RANK_STEP + i);
    }
    spans_sort(table);
    return table;
}

const char *symbol_table_find(Dwfl_Module *module, uint64_t address, uint64_t *inside)
{
    void **table;
    dwfl_module_info(module, &table, NULL, NULL, NULL, NULL, NULL, NULL);
    if (!*table)
        *table = read_table(module);
    const struct span *span = spans_find(*table, address);
    if (!span)
        return NULL;
    *inside = address - span->start;
    return dwfl_module_getsym_info(module, (int)(span->owner % RANK_STEP), &(GElf_Sym){0},
                                   &(GElf_Addr){0}, NULL, NULL, NULL);
}
