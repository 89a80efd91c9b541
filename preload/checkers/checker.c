/* Finding the race checker. */
#include "checker.h"

#include <errno.h>

const struct checker checker_unknown = {0};
const struct checker *_Atomic checker_found = &checker_unknown;

static void run_unchecked(void (*hook)(void))
{
    struct checked_call call = {.kind = CALL_OTHER};
    check_begin(&call);
    hook();
    check_end(&call, 0);
}

/* Valgrind sees every instruction, also those of a thread's exit. ThreadSanitizer sees none of
 * ours, and may be done with the thread by then. */
static const struct checker *find_any(void)
{
    const struct checker *checker = helgrind_find();
    if (!checker)
        checker = drd_find();
    if (!checker)
        return tsan_find();
    store(&platform_exit_runner, run_unchecked);
    return checker;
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
