/* Finding the race checker. */
#include "checker.h"

#include <errno.h>

const struct checker checker_unknown = {0};
const struct checker *_Atomic checker_found = &checker_unknown;

static const struct checker *find_any(void)
{
    const struct checker *checker = helgrind_find();
    if (!checker)
        checker = drd_find();
    return checker ? checker : tsan_find();
}

/* Threads that race here find the same. */
const struct checker *checker_find(void)
{
    static PER_THREAD volatile bool is_looking; /* and has called a wrapper that takes locks */
    if (is_looking)
        return NULL;
    int saved = errno;
    is_looking = true;
    const struct checker *checker = find_any();
    store(&checker_found, checker);
    is_looking = false;
    errno = saved;
    return checker;
}
