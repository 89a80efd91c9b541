/* No checker knows of upgradable holds, so each is told of a read hold in their place. A call that
 * takes, converts or releases one is hidden, and the checker hears only how the thread's hold has
 * changed. It must hear of a stronger hold after the call, once the last holders have told it that
 * they left. It must hear of a weaker one before, since others may enter during the call. */
#include "../detour.h"
#include "checker.h"

#include <errno.h>

static const struct change {
    enum hold_mode from, to;
} changes[] = {
    [CALL_UPLOCK] = {MODE_NONE, MODE_UPGRADABLE},
    [CALL_UPUNLOCK] = {MODE_UPGRADABLE, MODE_NONE},
    [CALL_UPGRADE] = {MODE_UPGRADABLE, MODE_WRITE},
    [CALL_DOWNGRADE] = {MODE_WRITE, MODE_READ},
    [CALL_DOWNGRADE_TO_UPLOCK] = {MODE_WRITE, MODE_UPGRADABLE},
};

static struct checked_call hidden(const struct checked_call *call)
{
    struct checked_call other = *call;
    other.kind = CALL_OTHER;
    return other;
}

/* Whether the calling thread has the lock's upgradable hold or its write hold, as `mode` says, or
 * with `anyone`, whether some thread has. Relaxed: in a right program the hold fixes the values. */
static bool is_held(const struct checked_call *call, enum hold_mode mode, bool anyone)
{
    const struct lock *lock = as_lock(call->rwlock);
    struct checked_call look = hidden(call);
    call->checker->begin(&look);
    int32_t owner = load_relaxed(&lock->owner);
    bool held = mode == MODE_WRITE ? owner > 0 : load_bits(&lock->state, UPGRADABLE) && owner < 0;
    held = held && !is_glibcs(call->rwlock) && (anyone || owner == self.id || owner == -self.id);
    call->checker->end(&look, 0);
    return held;
}

void checker_begin(struct checked_call *call)
{
    struct change change = changes[call->kind];
    if (change.to == change.from) {
        call->checker->begin(call);
        return;
    }
    if (change.to < change.from && is_held(call, change.from, call->kind == CALL_UPUNLOCK))
        call->checker->change(call, change.from, change.to);
    struct checked_call other = hidden(call);
    call->checker->begin(&other);
}

void checker_end(const struct checked_call *call, int result)
{
    struct change change = changes[call->kind];
    if (change.to == change.from) {
        call->checker->end(call, result);
        /* An unlock has refused an upgradable hold, which the checker believes released. */
        if (result == EPERM && is_held(call, MODE_UPGRADABLE, false))
            call->checker->change(call, MODE_NONE, MODE_UPGRADABLE);
        return;
    }
    struct checked_call other = hidden(call);
    call->checker->end(&other, result);
    if (change.to > change.from && result == 0)
        call->checker->change(call, change.from, change.to);
}
