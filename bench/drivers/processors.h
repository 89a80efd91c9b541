/* The processors that the process was started with, and moving the calling thread among them. */
#ifndef BENCH_PROCESSORS_H
#define BENCH_PROCESSORS_H

#include <stdint.h>

int count_processors(void);

/* Numbers start at 0, and wrap around. */
void move_to_processor(uint64_t number);
void allow_all_processors(void);

#endif
