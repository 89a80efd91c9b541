/* What a verdict can say. Each topic looks through a sorted summary, and tells of its worst case in
 * a few sentences on one line: the figures, and what to do. */
#ifndef ABORTRW_COMMAND_FINDINGS_H
#define ABORTRW_COMMAND_FINDINGS_H

#include "../read/summary.h"

#include <stdio.h>

/* How much a finding matters to the program. */
enum weight { NOT_FOUND, HARDLY_MATTERS, MAY_MATTER, MATTERS };

/* Prints nothing if it returns NOT_FOUND. */
typedef enum weight topic(FILE *out, const struct summary *summary);

/* troubles.c */
topic tell_of_deadlock, tell_of_stuck_lock, tell_of_starvation, tell_of_inversion, tell_of_waiting,
    tell_of_mistakes;

/* traffic.c: what the number of calls means for speed. */
topic tell_of_traffic;

/* The rest is in findings.c. */

typedef bool row_test(const struct summary *summary, const struct summary_row *row);

/* The worst row that passes the test, or NULL. */
const struct summary_row *first_row(const struct summary *summary, row_test *test);

/* A variable's name, or "the locks from" and the calls that tell the row from the others. */
void put_row_name(FILE *out, const struct summary *summary, const struct summary_row *row);

/* "at" and the calls that tell one of these places from the others. The list ends with NULL. */
void put_place_name(FILE *out, const struct summary_place *const *places, size_t index);

/* If more rows than the first pass the test: a sentence that names the second and counts the rest.
 */
void put_other_rows(FILE *out, const struct summary *summary, row_test *test);

#endif
