#include "ledger_file.h"

#include "../message.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static void load_ledger(const struct ledger_file *file, struct ledger *ledger)
{
    int descriptor =
        openat(file->folder, file->name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0) {
        if (errno != ENOENT)
            complain("cannot read %s/%s, so the counters start afresh: %s", file->path, file->name,
                     strerror(errno));
        return;
    }
    FILE *in = must(fdopen(descriptor, "r"));
    if (!ledger_read(ledger, in))
        complain("%s/%s is damaged, so the counters start afresh", file->path, file->name);
    fclose(in);
}

static void complain_of_writing(const struct ledger_file *file)
{
    complain("cannot write %s/%s, so a counter may fall when a file or a module goes: %s",
             file->path, file->name, strerror(errno));
}

/* A report that was killed may have left its draft behind. */
static FILE *open_draft(const struct ledger_file *file)
{
    unlinkat(file->folder, file->draft_name, 0);
    int descriptor =
        openat(file->folder, file->draft_name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor >= 0)
        return must(fdopen(descriptor, "w"));
    complain_of_writing(file);
    return NULL;
}

struct ledger_file ledger_file_open(const char *folder, struct ledger *ledger)
{
    struct ledger_file file = {.path = folder,
                               .folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    if (file.folder < 0)
        return file;
    snprintf(file.name, sizeof file.name, LEDGER_PREFIX "%u", geteuid());
    snprintf(file.draft_name, sizeof file.draft_name, LEDGER_PREFIX "%u.new", geteuid());
    flock(file.folder, LOCK_EX);
    load_ledger(&file, ledger);
    file.draft = open_draft(&file);
    ledger->is_kept = file.draft != NULL;
    return file;
}

static bool save_ledger(const struct ledger_file *file, const struct ledger *ledger,
                        bool has_seen_all)
{
    ledger_write(ledger, has_seen_all, file->draft);
    bool is_whole = !ferror(file->draft);
    return fclose(file->draft) == 0 && is_whole &&
           renameat(file->folder, file->draft_name, file->folder, file->name) == 0;
}

/* An empty ledger is not stored, so a report on the wrong folder leaves nothing there. */
void ledger_file_close(struct ledger_file *file, const struct ledger *ledger, bool has_seen_all)
{
    if (file->draft) {
        if (ledger->series.count == 0)
            fclose(file->draft);
        else if (!save_ledger(file, ledger, has_seen_all))
            complain_of_writing(file);
        unlinkat(file->folder, file->draft_name, 0);
    }
    if (file->folder >= 0)
        close(file->folder);
}
