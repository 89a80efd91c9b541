/* What the lock's headers say of its variables. A breach shows here in the first run that makes it,
 * where its consequence may need a schedule beyond the bounds. */
#include "monitor.h"

#include <string.h>

static void require(bool holds, const char *what)
{
    if (!holds)
        fail("invariant: %s", what);
}

static bool implies(state_t state, state_t any, state_t all)
{
    return !(state & any) || (state & all) == all;
}

void check_state_change(const struct lock *lock, state_t before, state_t after)
{
    if (!(after & DECIDED))
        return;
    state_t gained = after & ~before;
    require(!(before & DECIDED) || !((before ^ after) & (FAIR | STRICT)), "the policy has changed");
    require(implies(after, CLOSED | AWAITS_LEAVERS, MUTEX), "a writer is inside without the mutex");
    require(implies(after, PROMOTABLE, CLOSED), "a writer waits behind an open gate");
    require(implies(after, DRAINING, FAIR), "a lock drains under reader priority");
    require(implies(after, SLOTS_OPEN, SLOTS_USED), "the slots are open and not in use");
    require(!(after & SLOTS_OPEN) || !(after & (CLOSED | DRAINING)),
            "the slots are open beside a closed gate");
    require(!(gained & SLOTS_OPEN) || !(after & MUTEX), "the slots open under a writer");
    require((after & FAIR) || !(before & PROMOTABLE) || !((before ^ after) & SIDE) ||
                (uint32_t)lock->x != 0,
            "a writer that was promoted takes step wa5");
}

void check_own_tables(const struct step *step)
{
    if (is_busy())
        return;
    const char *function = step->site->function;
    if (is_store(step->site->action) && self.record &&
        lies_in(step->address, self.record->slots, sizeof self.record->slots))
        require(strcmp(function, "shortcut_unlock") == 0, "a thread uses a slot while not busy");
    if (function[0] == 'n')
        require(strcmp(function, "notes_add_first") != 0, "a thread makes a note while not busy");
}

void check_between_calls(bool holds_any)
{
    require(!is_busy() && !awaited_lock, "a call has left its marks on the thread");
    if (self.shortcut)
        require((self.shortcut > USES_SLOTS) == (settings.shortcuts && !self.above_first_slot),
                "the shortcut is open to a thread with holds above its first slot, or to no other");
    /* A release without a note, for lack of memory, is a hand-over to the other threads. */
    if (!holds_any && !monitor.stale_notes)
        require((!self.above_first_slot || (monitor.polls && monitor.fair)) && !self.unnoted,
                "a thread counts holds that it has not");
}
