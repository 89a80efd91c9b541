#include "passages.h"

#include "baselines.h"
#include "lock/lock.h"
#include "waiting/backoff.h"

enum { STEPS_IN_SECTION = 4, SHIPPED_SPIN_ROUNDS = 64 };

PER_PROCESS _Alignas(64) struct lock shipped_lock;

static enum subject subject;

static struct progress {
    long counts[COUNTS];
    enum place place;
    bool spinning;
} progress[MAX_THREADS];

void passages_reset(enum subject chosen, int threads, bool slots)
{
    subject = chosen;
    machine_spin_rounds = SHIPPED_SPIN_ROUNDS;
    machine_reset(threads);
    cache_reset(&shipped_lock.state);
    EACH_THREAD (thread) {
        machine_act_as(thread);
        thread_id();
    }
    settings_set(false, 0, slots);
    settings.unwatched = true;
    slots_size_table((uint32_t)threads);
    lock_init_with_policy(&shipped_lock, subject == FAIR_POLICY);
}

static int looks;

static bool looks_in_vain(struct wait *wait)
{
    (void)wait;
    looks++;
    return false;
}

int looks_in_a_spin(void)
{
    if (!looks) {
        passages_reset(READER_PRIORITY, 1, false);
        back_off(&(struct wait){.lock = &shipped_lock, .over = looks_in_vain}, NULL, IN_LINE);
    }
    return looks;
}

static bool acquire(bool writes, bool timed)
{
    struct limit limit = {.deadline = timed ? DEADLINE : NEVER, .clock = CLOCK_REALTIME};
    machine.current->deadline_passed = false;
    if (subject == SPINNING_COUNTER) {
        spinning_counter_lock(writes);
        return true;
    }
    if (subject == SLEEPING_COUNTER)
        return sleeping_counter_lock(writes, &limit) == 0;
    return (writes ? lock_write(&shipped_lock, &limit) : lock_read(&shipped_lock, &limit)) == 0;
}

static void release(bool writes)
{
    if (subject == SPINNING_COUNTER)
        spinning_counter_unlock(writes);
    else if (subject == SLEEPING_COUNTER)
        sleeping_counter_unlock(writes);
    else
        lock_unlock(&shipped_lock);
}

static void stay(struct progress *own, enum place place, int steps)
{
    own->place = place;
    own->spinning = false;
    while (steps-- > 0)
        machine_run(NULL);
    own->place = IN_A_CALL;
}

static void add_to_tally(struct tally *tally, const long counts[COUNTS], bool entered)
{
    tally->passages++;
    tally->aborts += !entered;
    for (int i = 0; i < COUNTS; i++) {
        tally->total[i] += counts[i];
        if (counts[i] > tally->worst[i])
            tally->worst[i] = counts[i];
    }
}

bool passage(enum role role, bool timed, struct tally *tally)
{
    struct progress *own = &progress[machine.current->id];
    *own = (struct progress){0};
    bool entered = acquire(role == WRITER, timed);
    if (entered) {
        stay(own, INSIDE, STEPS_IN_SECTION);
        release(role == WRITER);
    }
    add_to_tally(tally, own->counts, entered);
    stay(own, RETURNED, 1);
    return entered;
}

void passage_observe(const struct step *step)
{
    struct progress *own = &progress[machine.current->id];
    enum action action = step->site->action;
    own->spinning = action == PAUSE || (action == LOAD && own->spinning);
    unsigned remote = cache_apply(step);
    for (enum model model = 0; model < MODELS; model++)
        own->counts[model] += remote >> model & 1;
    own->counts[own->spinning ? LINE_SPINNING : LINE_OTHERWISE] += remote >> SMART_LINE & 1;
}

enum place place_of(const struct thread *thread)
{
    return progress[thread->id].place;
}
