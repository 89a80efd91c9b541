#include "endings.h"

#include "../message.h"
#include "../read/mapping.h"

#include <stdlib.h>

/* A process makes a file whenever it executes a program, and only its last was in use at the end.
 * The names, PID-TIME.stats, sort by time. A fork that made none has its parent's. */
static const char *last_file_of(const struct process *process, const struct listing *files)
{
    for (size_t i = files->count; i--;)
        if (strtoul(files->files[i]->d_name, NULL, 10) == process->own_pid)
            return files->files[i]->d_name;
    return process->file_name;
}

static void note_end(const struct process *process, const struct listing *files)
{
    const char *name = last_file_of(process, files);
    if (!*name)
        return;
    char *path = format_text("%s/%s", files->folder, name);
    mapping_note_end(path, (pid_t)process->own_pid,
                     process->seen_ns + (uint64_t)process->clock_lead_ns);
    free(path);
}

static void note_ends(const struct census *census, const struct listing *files)
{
    for (size_t i = 0; i < census->count; i++)
        if (census->processes[i].sight == KEEPS_STATISTICS)
            note_end(&census->processes[i], files);
}

/* If the command went on to a program without statistics, its file ended earlier. */
void endings_note(const struct lookout *lookout, const struct listing *files)
{
    note_ends(&lookout->gone, files);
    note_ends(&lookout->known, files);
    if (lookout->last.sight != LACKS_LIBRARY && lookout->last.sight != KEEPS_NO_STATISTICS)
        note_end(&lookout->last, files);
}
