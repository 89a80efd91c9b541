/* Without libdw, a module and an offset are all that is known. */
#include "symbols.h"

void symbols_start(bool ask_servers)
{
    (void)ask_servers;
}

void symbols_look_in(const struct census *census)
{
    (void)census;
}

int symbols_of_code(struct frame frame, struct source *sources, int room)
{
    (void)frame, (void)room;
    sources[0] = (struct source){0};
    return 1;
}

const char *symbols_of_data(struct frame frame, uint64_t *inside)
{
    (void)frame;
    *inside = 0;
    return NULL;
}

const char *symbols_problem(const struct module_copy *module)
{
    (void)module;
    return NULL;
}

bool symbols_are_stripped(const struct module_copy *module)
{
    (void)module;
    return false;
}
