#include "processors.h"

#include "driver.h"

#include <sched.h>

static cpu_set_t processors;

__attribute__((constructor)) static void note_processors(void)
{
    check(!sched_getaffinity(0, sizeof processors, &processors), "cannot list the processors");
}

int count_processors(void)
{
    return CPU_COUNT(&processors);
}

void move_to_processor(uint64_t number)
{
    uint64_t to_skip = number % count_processors();
    int processor = 0;
    while (!CPU_ISSET(processor, &processors) || to_skip-- > 0)
        processor++;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(processor, &one);
    check(!sched_setaffinity(0, sizeof one, &one), "cannot pin a thread");
}

void allow_all_processors(void)
{
    sched_setaffinity(0, sizeof processors, &processors);
}
