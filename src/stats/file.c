#include "file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* Follows a link in the folder's place only if it is the user's own or root's. */
static int open_folder(const char *folder)
{
    char path[4096];
    size_t length = strlen(folder);
    while (length > 1 && folder[length - 1] == '/') /* a slash would defeat O_NOFOLLOW */
        length--;
    if (length >= sizeof path)
        return errno = ENAMETOOLONG, -1;
    *(char *)mempcpy(path, folder, length) = '\0';

    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return -1;
    struct stat status;
    bool is_link = lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
    if (is_link && status.st_uid != geteuid() && status.st_uid != 0)
        return errno = ELOOP, -1;
    return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC | (is_link ? 0 : O_NOFOLLOW));
}

static char *append_number(char *end, uint64_t number)
{
    char digits[20];
    int count = 0;
    do
        digits[count++] = (char)('0' + number % 10);
    while (number /= 10);
    while (count)
        *end++ = digits[--count];
    return end;
}

/* A script may start programs without end. Their files must not take the room that it needs. */
static bool would_crowd_disk(int descriptor)
{
    enum { MOST_TO_LEAVE = 256 << 20 };
    struct statfs disk;
    if (fstatfs(descriptor, &disk) != 0 || disk.f_blocks == 0)
        return false;
    uint64_t tenth = disk.f_blocks * (uint64_t)disk.f_bsize / 10;
    uint64_t to_leave = tenth < MOST_TO_LEAVE ? tenth : MOST_TO_LEAVE;
    return disk.f_bavail * (uint64_t)disk.f_bsize < to_leave + sizeof(struct stats_file);
}

/* A store to a page without a block would raise SIGBUS on a full disk, and growing a file past
 * the process's limit would raise SIGXFSZ. */
static struct stats_file *allocate_and_map(int descriptor)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < sizeof(struct stats_file))
        return errno = EFBIG, NULL;
    if (would_crowd_disk(descriptor))
        return errno = ENOSPC, NULL;
    do
        errno = posix_fallocate(descriptor, 0, sizeof(struct stats_file));
    while (errno == EINTR);
    if (errno)
        return NULL;
    void *file =
        mmap(NULL, sizeof(struct stats_file), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (file == MAP_FAILED)
        return NULL;
    /* Most of the file is never touched: a fault need not bring in its neighbours. */
    madvise(file, sizeof(struct stats_file), MADV_RANDOM);
    return file;
}

static void write_header(struct stats_header *header, uint64_t now_ns)
{
    memcpy(header->magic, STATS_MAGIC, sizeof header->magic);
    header->version = STATS_VERSION;
    header->pid = (uint32_t)getpid();
    header->started_ns = now_ns;
    if (!getcwd(header->directory, sizeof header->directory))
        header->directory[0] = '\0';
}

/* The file is ".PID-TIME.stats" until it is whole, and then loses the dot. */
static struct stats_file *create_in(int folder)
{
    uint64_t now_ns = (uint64_t)platform_now(CLOCK_REALTIME);
    char name[64] = ".";
    char *end = append_number(name + 1, (uint64_t)getpid());
    *end++ = '-';
    memcpy(append_number(end, now_ns), STATS_SUFFIX, sizeof STATS_SUFFIX);

    int descriptor = openat(folder, name, O_RDWR | O_CREAT | O_EXCL | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return NULL;
    struct stats_file *file = allocate_and_map(descriptor);
    if (file)
        write_header(&file->header, now_ns);
    int error = file && renameat(folder, name, folder, name + 1) == 0 ? 0 : errno;
    close(descriptor);
    if (!error)
        return file;
    if (file)
        munmap(file, sizeof *file);
    unlinkat(folder, name, 0);
    return errno = error, NULL;
}

struct stats_file *stats_file_create(const char *folder)
{
    int descriptor = open_folder(folder);
    struct stats_file *file = descriptor < 0 ? NULL : create_in(descriptor);
    int error = errno;
    if (descriptor >= 0)
        close(descriptor);
    errno = error;
    return file;
}
