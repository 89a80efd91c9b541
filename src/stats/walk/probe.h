/* Ask the kernel about memory that might not be there. Each question is one futex call of the kind
 * that a waiting lock makes, so a seccomp filter allows it. errno stays as it is. */
#ifndef ABORTRW_STATS_PROBE_H
#define ABORTRW_STATS_PROBE_H

#include <stdbool.h>
#include <stdint.h>

enum { SMALLEST_PAGE = 4096 };

/* Can the four aligned bytes at `address` be read? */
bool probe_is_readable(uintptr_t address);

/* And do they hold `value`? A yes takes several microseconds. */
bool probe_holds(uintptr_t address, uint32_t value);

#endif
