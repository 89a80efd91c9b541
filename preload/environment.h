/* Reading the settings from the environment, and handing them down to the lock. */
#ifndef ABORTRW_ENVIRONMENT_H
#define ABORTRW_ENVIRONMENT_H

/* For calls that come before the library's constructor, from those of other libraries: read the
 * settings if that is possible yet. */
void environment_read_early(void);

#endif
