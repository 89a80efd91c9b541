#include "thread.h"

#include "stamp.h"

PER_THREAD struct self self;

/* Another thread may release a hold, and then its entry stays. It can go once its slot has been
 * discarded, or if it names this lock under an earlier stamp or while no list is trusted with the
 * lock anyway. Other locks may be gone, so they cannot be asked. */
static bool is_stale(const struct hold *hold, const struct lock *lock)
{
    if (hold->key == NO_KEY)
        return true;
    if (!(hold->key & COUNTED))
        return load(hold->slot) != hold->key;
    return hold->lock == untagged(lock) &&
           ((hold->key & ~(uint64_t)KEY_MARKS) != lock_key(lock, load(&lock->stamp)) ||
            load_bits(&lock->flags, LISTS_IN_DOUBT));
}

struct hold *list_next_entry(const struct lock *lock)
{
    if ((self.listed & LIST_LENGTH) == LISTED_HOLDS)
        for (int i = LISTED_HOLDS - 1; i >= 0; i--)
            if (is_stale(&self.holds[i], lock))
                list_remove(&self.holds[i]);
    return (self.listed & LIST_LENGTH) < LISTED_HOLDS ? end_of_list() : NULL;
}

void list_add(const struct lock *lock, uint64_t key)
{
    end_of_list()->lock = untagged(lock);
    end_of_list()->key = key;
    self.listed++;
}

/* The two are swapped, so that each remembered slot still belongs to one entry. */
void list_remove(struct hold *hold)
{
    hold->key = NO_KEY;
    self.listed--;
    if (hold != end_of_list()) {
        struct hold removed = *hold;
        *hold = *end_of_list();
        *end_of_list() = removed;
    }
}

void thread_forked(void)
{
    self.id = 0;
}
