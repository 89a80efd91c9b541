/* Checks of the model itself, on programs whose time can be worked out by hand. */
#ifndef SCALING_SANITY_H
#define SCALING_SANITY_H

#include <stdbool.h>
#include <stdint.h>

/* Prints what fails. */
bool model_is_sane(uint64_t seed);

#endif
