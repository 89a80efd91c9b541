/* What the lock's headers say of its variables. A breach shows here in the first run that makes it,
 * where its consequence may need a schedule beyond the bounds. */
#include "monitor.h"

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
    require(!(gained & SLOTS_OPEN) || !writer_has_mutex(after), "the slots open under a writer");
    require(!(after & UPGRADABLE) || (after & (MUTEX | CLOSED)) == MUTEX,
            "an upgradable reader lacks the mutex, or has closed the gate");
    require(!((before ^ after) & RESERVED) || (before & ~after & MUTEX),
            "RESERVED changes, and not by a release");
    require(!(after & RESERVED) || !(after & STRICT), "the mutex is reserved in strict order");
    require((after & FAIR) || !(before & PROMOTABLE) || !((before ^ after) & SIDE) ||
                (uint32_t)lock->x != 0,
            "a writer that was promoted takes step wa5");
}

/* A thread may clear another's slot only by a compare-and-swap, and only if the key in it is out of
 * date. A plain store to an empty slot is as wrong, since another thread could just have taken it.
 */
void check_slot_step(const struct step *step)
{
    if (!lies_in(step->address, slot_table, sizeof slot_table) || step->site->action == LOAD ||
        step->failed)
        return;
    size_t offset = (uintptr_t)step->address - (uintptr_t)slot_table;
    int *taker = &monitor.slot_takers[offset / sizeof *slot_table]
                                     [offset % sizeof *slot_table / sizeof(uint64_t)];
    bool is_own = step->before && *taker == machine.current->id;
    if (step->after || is_store(step->site->action)) {
        require(self.busy, "a thread uses a slot while not busy");
        require(step->after ? !step->before : is_own,
                "a thread overwrites a slot that is not its own");
        *taker = machine.current->id;
    } else if (!is_own) {
        EACH_ATTEMPT (attempt)
            require(step->before != lock_key(attempt->lock, attempt->lock->stamp),
                    "a thread clears another's slot whose key is valid");
    }
}

void check_between_calls(bool may_list_holds)
{
    require(!self.busy && !awaited_lock, "a call has left the thread busy or waiting");
    require(may_list_holds || !(self.listed & LIST_LENGTH), "a thread lists holds that it has not");
}
