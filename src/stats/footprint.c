#include "footprint.h"

#include "format.h"
#include "walk/lasting.h"

#include <sys/resource.h>

enum { FULL_SIZE = STATS_FILE_SIZE + 4 * (256 << 10), MOST_SHRINK = 5 };

/* The statistics take at most an eighth of what the limit leaves beside the program's modules. If
 * those do not fit, the program's mlockall fails or needs a privilege, with or without us. */
unsigned footprint_shrink(void)
{
    struct rlimit limit;
    size_t modules = lasting_size();
    if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0 || limit.rlim_cur < modules)
        return 0;
    unsigned shrink = 0;
    while (shrink < MOST_SHRINK && (size_t)FULL_SIZE >> shrink > (limit.rlim_cur - modules) / 8)
        shrink++;
    return shrink && lasting_may_call("mlockall") ? shrink : 0;
}
