/* Reading the settings from the environment, and handing them down to the lock. */
#ifndef ABORTRW_ENVIRONMENT_H
#define ABORTRW_ENVIRONMENT_H

/* For calls that come before the library's constructor, as from those of other libraries. */
void environment_read_early(void);

#endif
