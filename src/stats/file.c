#include "file.h"

#include "base/syscall.h"
#include "walk/lasting.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* Follows a link in the folder's place only if it is the user's own or root's. */
static int open_folder(const char *folder, bool may_make)
{
    char path[4096];
    size_t length = strlen(folder);
    while (length > 1 && folder[length - 1] == '/') /* a slash would defeat O_NOFOLLOW */
        length--;
    if (length >= sizeof path)
        return errno = ENAMETOOLONG, -1;
    *(char *)mempcpy(path, folder, length) = '\0';

    if (may_make && mkdir(path, 0700) != 0 && errno != EEXIST)
        return -1;
    struct stat status = {0}; /* libc has lstat only since 2.33 */
    system_call(SYS_newfstatat, AT_FDCWD, (long)path, (long)&status, AT_SYMLINK_NOFOLLOW, 0, 0);
    bool is_link = S_ISLNK(status.st_mode);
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

/* Enough for a program with a few threads and locks, and at least one page of memory. */
static size_t size_to_allocate(void)
{
    size_t least = 8 * (size_t)STATS_PAGE, page = (size_t)getpagesize();
    return page > least ? page : least;
}

/* A script may start programs without end. Their files must not take the room that it needs. */
static uint64_t room_on_disk(int descriptor)
{
    enum { MOST_TO_LEAVE = 256 << 20 };
    struct statfs disk;
    if (fstatfs(descriptor, &disk) != 0 || disk.f_blocks == 0)
        return STATS_FILE_SIZE;
    uint64_t unit = (uint64_t)(disk.f_frsize ? disk.f_frsize : disk.f_bsize);
    uint64_t tenth = disk.f_blocks * unit / 10, free = disk.f_bavail * unit;
    uint64_t to_leave = tenth < MOST_TO_LEAVE ? tenth : MOST_TO_LEAVE;
    uint64_t room = free > to_leave ? free - to_leave : 0;
    return room < STATS_FILE_SIZE ? room : STATS_FILE_SIZE;
}

/* Growing a file past the process's limit would raise SIGXFSZ. The room is looked at last, since
 * not every file system has holes. */
static int allocate(int descriptor, struct stats_file *file)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < STATS_FILE_SIZE)
        return EFBIG;
    if (ftruncate(descriptor, STATS_FILE_SIZE) != 0)
        return errno;
    file->pages_allocated = (unsigned)(size_to_allocate() / STATS_PAGE);
    unsigned room = (unsigned)(room_on_disk(descriptor) / STATS_PAGE);
    file->pages_allowed = room < file->pages_mapped ? room : file->pages_mapped;
    int error = file->pages_allowed < file->pages_allocated ? ENOSPC : EINTR;
    while (error == EINTR)
        error = posix_fallocate(descriptor, 0, (off_t)size_to_allocate());
    return error;
}

static struct stats_header *map(int descriptor, size_t size)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (start == MAP_FAILED)
        return NULL;
    /* Most of the file is never touched: a fault must not bring in its neighbours. */
    madvise(start, size, MADV_RANDOM);
    return start;
}

static void write_header(struct stats_header *header, uint64_t now_ns)
{
    memcpy(header->magic, STATS_MAGIC, sizeof header->magic);
    header->version = STATS_VERSION;
    header->pid = (uint32_t)getpid();
    header->started_ns = now_ns;
    header->started_monotonic_ns = (uint64_t)platform_now(CLOCK_MONOTONIC);
    strncpy(header->program, basename(lasting_executable()), sizeof header->program - 1);
    prctl(PR_GET_NAME, header->comm);
    if (!getcwd(header->directory, sizeof header->directory))
        header->directory[0] = '\0';
}

/* The file is ".PID-TIME.stats" until it is whole, and then loses the dot. */
static int create_in(int folder, struct stats_file *file)
{
    uint64_t now_ns = (uint64_t)platform_now(CLOCK_REALTIME);
    char name[64] = ".";
    char *end = append_number(name + 1, (uint64_t)getpid());
    *end++ = '-';
    memcpy(append_number(end, now_ns), STATS_SUFFIX, sizeof STATS_SUFFIX);

    int descriptor = openat(folder, name, O_RDWR | O_CREAT | O_EXCL | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return errno;
    errno = allocate(descriptor, file);
    size_t size = (size_t)file->pages_mapped * STATS_PAGE;
    struct stats_header *header = errno ? NULL : map(descriptor, size);
    if (header)
        write_header(header, now_ns);
    int error = header && renameat(folder, name, folder, name + 1) == 0 ? 0 : errno;
    close(descriptor);
    if (!error)
        return file->header = header, 0;
    if (header)
        munmap(header, size);
    unlinkat(folder, name, 0);
    return error;
}

struct stats_file stats_file_create(const char *folder, bool may_make_folder, unsigned shrink)
{
    struct stats_file file = {.pages_mapped = STATS_PAGES >> shrink};
    int descriptor = open_folder(folder, may_make_folder);
    int error = descriptor < 0 ? errno : create_in(descriptor, &file);
    if (descriptor >= 0)
        close(descriptor);
    errno = error;
    return file;
}
