/* Where the cores' time and the lines' transfers went, by place in the source. */
#ifndef SCALING_PROFILE_H
#define SCALING_PROFILE_H

#include "cores.h"

extern bool profile_is_on;

/* Count from now on. */
void profile_start(void);

void profile_add(const struct site *site);

/* Put what the current core has spent since its last note down to this site. */
static inline void profile_note(const struct site *site)
{
    if (profile_is_on)
        profile_add(site);
}

/* Print the sites that matter, with their counts divided by `passages`. */
void profile_print(long passages);

#endif
