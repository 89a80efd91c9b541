/* Find the processes of a service. */
#ifndef ABORTRW_COMMAND_CENSUS_H
#define ABORTRW_COMMAND_CENSUS_H

#include "process.h"

/* The child of abortrw run --stats that is not the command. */
#define WITNESS_NAME "witness"

/* All zeros is empty. The oldest process comes first. */
struct census {
    struct process *processes;
    size_t count;
};

/* The process and all its descendants, not yet inspected. Those of abortrw run are left out. */
struct census census_of_tree(pid_t root);

/* The same, inspected. Under abortrw run --stats, also those that have left the tree as daemons do:
 * all that have started since, and keep statistics in the same folder. */
struct census census_of_service(pid_t root);

/* All that keep statistics in the folder, and started no earlier than `since`, inspected. With an
 * `heirloom`, a variable as for process_has_variable, also those that have that. */
struct census census_of_folder(const char *folder, uint64_t since, const char *heirloom);

/* All that keep statistics in this file, inspected. */
struct census census_of_file(struct file_id file);

/* Add every process that we may not look into. Any of them may keep statistics anywhere. */
void census_add_barred(struct census *census);

/* The same process, if it still has the same name. A new one may mean a new program. */
const struct process *census_find_same(const struct census *census, const struct process *process);

void census_free(struct census *census);

#endif
