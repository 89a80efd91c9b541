#include "mapping.h"

#include "../clock.h"
#include "../message.h"
#include "../text.h"

#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *map_descriptor(struct mapping *mapping, int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "not a regular file";
    size_t size = (size_t)status.st_size;
    void *bytes = size ? mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0) : NULL;
    if (bytes == MAP_FAILED)
        return strerror(errno);
    madvise(bytes, size, MADV_RANDOM); /* most of it is a hole */
    mapping->bytes = bytes;
    mapping->size = size;
    mapping->file = (struct file_id){status.st_dev, status.st_ino};
    return NULL;
}

bool mapping_open(struct mapping *mapping, const char *path, bool follows_link)
{
    *mapping = (struct mapping){.name = as_text(path)};
    int descriptor =
        open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | (follows_link ? 0 : O_NOFOLLOW));
    const char *problem = descriptor >= 0  ? map_descriptor(mapping, descriptor)
                          : errno == ELOOP ? "a symbolic link, which is not followed"
                                           : strerror(errno);
    if (descriptor >= 0)
        close(descriptor);
    if (problem) {
        complain("%s: %s", mapping->name, problem);
        mapping_close(mapping);
    }
    return !problem;
}

static sigjmp_buf cut_short;

static void on_bus_error(int signal)
{
    siglongjmp(cut_short, signal);
}

struct snapshot *mapping_read(const struct mapping *mapping)
{
    if (sigsetjmp(cut_short, true)) {
        complain("%s: truncated while it was being read", mapping->name);
        exit(EXIT_FAILURE);
    }
    struct sigaction before;
    sigaction(SIGBUS, &(struct sigaction){.sa_handler = on_bus_error}, &before);
    char *problem;
    struct snapshot *snapshot = snapshot_take(mapping->bytes, mapping->size, &problem);
    sigaction(SIGBUS, &before, NULL);
    if (!snapshot) {
        complain("%s: %s", mapping->name, problem);
        free(problem);
        return NULL;
    }
    snapshot->file = mapping->file;
    snapshot->taken_ns = monotonic_ns();
    return snapshot;
}

void mapping_close(struct mapping *mapping)
{
    if (mapping->bytes)
        munmap(mapping->bytes, mapping->size);
    free(mapping->name);
    *mapping = (struct mapping){0};
}

/* Where the process's time goes: in the header if it made the file, and else in a thread's record.
 * 0 if it has none. */
static off_t place_for_time(int descriptor, const struct stats_header *header, pid_t pid)
{
    if (header->pid == (uint32_t)pid)
        return offsetof(struct stats_header, seen_ns);
    for (unsigned i = 0; i < header->used[STATS_THREAD_TABLE] && i < STATS_THREADS; i++) {
        off_t record = (off_t)header->pages[stats_page_slot(STATS_THREAD_TABLE, i)] * STATS_PAGE +
                       (off_t)stats_offset_in_page(STATS_THREAD_TABLE, i);
        struct stats_thread thread;
        if (record >= STATS_PAGE &&
            pread(descriptor, &thread, sizeof thread, record) == sizeof thread &&
            thread.pid == (uint32_t)pid && stats_thread_is_gone(&thread))
            return record + (off_t)offsetof(struct stats_thread, seen_ns);
    }
    return 0;
}

void mapping_note_end(const char *path, pid_t pid, uint64_t ended_ns)
{
    int descriptor = open(path, O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | O_NOFOLLOW);
    if (descriptor < 0)
        return;
    struct stats_header header;
    bool is_current = pread(descriptor, &header, sizeof header, 0) == sizeof header &&
                      memcmp(header.magic, STATS_MAGIC, sizeof header.magic) == 0 &&
                      header.version == STATS_VERSION;
    off_t place = is_current ? place_for_time(descriptor, &header, pid) : 0;
    uint64_t known_ns;
    if (place && pread(descriptor, &known_ns, sizeof known_ns, place) == sizeof known_ns &&
        known_ns < ended_ns && pwrite(descriptor, &ended_ns, sizeof ended_ns, place) < 0)
        complain("cannot note the end of process %d in its statistics: %s", pid, strerror(errno));
    close(descriptor);
}
