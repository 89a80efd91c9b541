/* A lock's policy and label. */
#include "lock.h"

const state_t slot_read_mask = SLOTS_OPEN | READERS_NEGATIVE;
const state_t slot_unlock_mask = SLOTS_USED | CLOSED | DRAINING | READERS_NEGATIVE;

static state_t chosen(bool fair)
{
    return DECIDED | (fair ? FAIR : 0) | load_bits(&settings.choices, STRICT);
}

/* Of threads that race here, the first chooses. A late one may wipe the label or the bias, and
 * both are then found again. */
state_t lock_decide(struct lock *lock)
{
    bool fair = chose_fairness(lock) || load_bits(&settings.choices, FAIR);
    store_relaxed(&lock->label, 0); /* both published with DECIDED */
    store_relaxed(&lock->bias, 0);
    if (fair)
        stamp_once(lock);
    state_t state = load(&lock->state);
    state_t decided = chosen(fair);
    return !(state & DECIDED) && compare_exchange(&lock->state, &state, decided) ? decided : state;
}

void lock_init_with_policy(struct lock *lock, bool fair)
{
    *lock = (struct lock){.state = chosen(fair), .flags = POLICY_GIVEN | (fair ? KIND_FAIR : 0)};
}

bool lock_is_fair(struct lock *lock)
{
    return (lock_decided_state(lock) & FAIR) != 0;
}

/* Relaxed as in lock_label. */
void lock_set_label(struct lock *lock, uint16_t label)
{
    lock_decided_state(lock);
    store_relaxed(&lock->label, label);
}
