#include "thread.h"

PER_THREAD struct self self;

/* A thread that hands its holds to others never removes their entries, so a full list has to make
 * room. Entries whose slots have been discarded go first. Failing that, the last entry goes if it
 * is counted: the older ones are the outer holds, within which reads are most often nested. */
struct hold *list_next_entry(void)
{
    struct hold *last = &self.holds[LISTED_HOLDS - 1];
    if (end_of_list() <= last)
        return end_of_list();
    for (int i = LISTED_HOLDS - 1; i >= 0; i--)
        if (!(self.holds[i].key & COUNTED) && load(self.holds[i].slot) != self.holds[i].key)
            list_remove(&self.holds[i]);
    if (end_of_list() > last && (last->key & COUNTED)) {
        self.unlisted++;
        list_remove(last);
    }
    return end_of_list() <= last ? end_of_list() : NULL;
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
