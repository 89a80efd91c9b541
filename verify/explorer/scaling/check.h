/* The grid of workloads, and what the shipped lock must achieve on it. */
#ifndef SCALING_CHECK_H
#define SCALING_CHECK_H

#include "point.h"

#include <stdio.h>

/* In a field of `only`: every value of the grid. */
enum { ANY = -1 };

/* Run the points that agree with `only`, print how the shipped lock compares, and return whether it
 * passes. With a `table`, run the per-reader lock too, and write every figure there. */
bool check_grid(const struct point *only, FILE *table);

#endif
