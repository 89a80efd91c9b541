/* Follow a service: its processes come and go, and with them their files. */
#ifndef ABORTRW_COMMAND_WATCH_H
#define ABORTRW_COMMAND_WATCH_H

#include "../read/mapping.h"
#include "view.h"

/* All zeros, but for one of the first two, is new. */
struct watch {
    pid_t pid;
    const char *folder;
    struct view view;
    uint64_t started; /* of that process, to tell it from a later one with its id */
    struct watched_file **files;
    size_t file_count;
};

/* Bring the view up to date. False if no process keeps statistics that can be read. */
bool watch_sample(struct watch *watch);

/* After that has failed: say why. */
void watch_complain(const struct watch *watch);

void watch_free(struct watch *watch);

#endif
