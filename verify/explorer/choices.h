/* Where a run's answers come from: a depth-first search, a seed, or a printed schedule. */
#ifndef CHOICES_H
#define CHOICES_H

#include <stdbool.h>
#include <stdint.h>

/* Each begins a series of runs. */
void choices_in_order(void);
void choices_at_random(uint64_t seed);
bool choices_from_text(const char *schedule); /* false if it is none */

/* Prepare the next run of the series. Returns false when there is none. */
bool choices_next_run(void);

/* Give the answers of the last run again. */
void choices_repeat(void);

/* An answer below `count`. If `plain_is_likely`, a random series mostly answers 0. */
int choose(int count, bool plain_is_likely);

/* Whether the search has been in this state before, with at least as many preemptions to spend. */
bool seen_before(uint64_t state, int preemptions_left);

/* Whether seen_before would look at a state now. */
bool choices_are_new(void);

void choices_print(void);

#endif
