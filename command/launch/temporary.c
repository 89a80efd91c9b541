#include "temporary.h"

#include "../message.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>

/* The library leaves a tenth of a small file system free, so a fifth gives it room. A tmpfs without
 * a limit reports no blocks at all. */
static bool is_memory_with_room(const char *folder)
{
    enum { LEAST_BYTES = 32 << 20, AMPLE_BYTES = 512 << 20 };
    struct statfs system;
    if (statfs(folder, &system) != 0 || system.f_type != TMPFS_MAGIC)
        return false;
    uint64_t available = system.f_bavail * (uint64_t)system.f_bsize;
    return system.f_blocks == 0 || available >= AMPLE_BYTES ||
           (available >= LEAST_BYTES && system.f_bavail >= system.f_blocks / 5);
}

static char *make_folder_in(const char *parent)
{
    char *folder = format_text("%s/abortrw.XXXXXX", parent);
    if (mkdtemp(folder))
        return folder;
    free(folder);
    return NULL;
}

static char *make_folder_in_memory(void)
{
    const char *const parents[] = {"/dev/shm", getenv("XDG_RUNTIME_DIR")};
    char *folder = NULL;
    for (size_t i = 0; !folder && i < sizeof parents / sizeof *parents; i++)
        if (parents[i] && is_memory_with_room(parents[i]))
            folder = make_folder_in(parents[i]);
    return folder;
}

char *make_temporary_folder(void)
{
    const char *parent = getenv("TMPDIR");
    char *folder = NULL;
    if (!parent || !*parent) {
        parent = "/tmp";
        folder = make_folder_in_memory();
    }
    if (!folder && !(folder = make_folder_in(parent)))
        complain("no statistics: cannot make a folder in %s: %s", parent, strerror(errno));
    return folder;
}
