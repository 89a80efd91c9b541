/* Caches that count remote memory references, in the cache-coherent model of Zheng's section 2.6.
 *
 * A read is remote unless the thread has a valid copy. A write is remote unless it has the only
 * copy, and invalidates the others. In the smart model a failed compare-and-swap is a read; in the
 * conservative one it is a write. What is cached is either a variable, such as Gate or C, even
 * where several share a word, or a 64-byte line.
 */
#ifndef CACHE_H
#define CACHE_H

#include "machine.h"

enum model { SMART_VARIABLE, CONSERVATIVE_VARIABLE, SMART_LINE, CONSERVATIVE_LINE, MODELS };

/* Empty all caches. `state` is the word that holds several variables. */
void cache_reset(const volatile void *state);

/* Apply the current thread's step, and return a bit for each model in which it was remote. */
unsigned cache_apply(const struct step *step);

#endif
