/* DRD gets the requests that its own wrappers of glibc's calls make. Between one of a pair and the
 * other it ignores the thread's accesses, and its calls on glibc's locks and mutexes too.
 *
 * The requests in DRD's public header will not do. They switch recording off and on and do not
 * nest, so a lock call inside pthread_once would switch it on for the rest of that routine. */
#include "checker.h"
#include "valgrind.h"

enum {
    THREAD_NUMBER = REQUEST('D', 'R', 1),
    /* Each request that ends a call has the next number. These are the same since Valgrind 3.10. */
    BEGIN_INIT = REQUEST('D', 'r', 47),
    BEGIN_DESTROY = REQUEST('D', 'r', 49),
    BEGIN_READ = REQUEST('D', 'r', 51),
    BEGIN_WRITE = REQUEST('D', 'r', 53),
    BEGIN_UNLOCK = REQUEST('D', 'r', 55),
};

/* DRD acts on a destroy when it ends, and on an unlock when it begins. So the other two halves
 * make a pair that only hides. */
static const struct {
    uint32_t begin, end;
} requests[] = {
    [CALL_OTHER] = {BEGIN_DESTROY, BEGIN_UNLOCK + 1},
    [CALL_INIT] = {BEGIN_INIT, BEGIN_INIT + 1},
    [CALL_DESTROY] = {BEGIN_DESTROY, BEGIN_DESTROY + 1},
    [CALL_READ] = {BEGIN_READ, BEGIN_READ + 1},
    [CALL_WRITE] = {BEGIN_WRITE, BEGIN_WRITE + 1},
    [CALL_UNLOCK] = {BEGIN_UNLOCK, BEGIN_UNLOCK + 1},
};

static void begin(struct checked_call *call)
{
    valgrind_tell(requests[call->kind].begin, call->rwlock);
}

static void end(const struct checked_call *call, int result)
{
    valgrind_ask(requests[call->kind].end, call->rwlock, result == 0, 0);
}

static void tell_whole_call(pthread_rwlock_t *rwlock, enum call_kind kind)
{
    struct checked_call call = {.kind = kind, .rwlock = rwlock};
    begin(&call);
    end(&call, 0);
}

static void change(const struct checked_call *call, enum hold_mode from, enum hold_mode to)
{
    if (from == MODE_UPGRADABLE)
        valgrind_order(HAPPENS_BEFORE, call->rwlock);
    if (from != MODE_NONE)
        tell_whole_call(call->rwlock, CALL_UNLOCK);
    if (to != MODE_NONE)
        tell_whole_call(call->rwlock, to == MODE_WRITE ? CALL_WRITE : CALL_READ);
    if (to == MODE_UPGRADABLE)
        valgrind_order(HAPPENS_AFTER, call->rwlock);
}

const struct checker *drd_find(void)
{
    static const struct checker drd = {begin, end, change, valgrind_aborting,
                                       valgrind_found_aborted};
    return valgrind_ask(THREAD_NUMBER, NULL, 0, 0) == UNANSWERED ? NULL : &drd;
}
