#include "stage.h"

#include <limits.h>
#include <string.h>

enum { MOST_STEPS = 100000, MOST_RINGS = 1000 };

struct stage stage;

static struct actor {
    call_t *call;
    int result, steps_left;
    const char *stops_in;
} actors[CAST];

static struct tally *own_tally(void)
{
    return &stage.tally[machine.current->id];
}

/* ---- The driver ---- */

static bool is_to_stop(struct actor *actor)
{
    const char *function = machine.current->next.site->function;
    return actor->steps_left-- == 0 || (actor->stops_in && strcmp(actor->stops_in, function) == 0);
}

static void schedule(void)
{
    struct actor *actor = &actors[machine.current->id];
    EXPECT(own_tally()->steps < MOST_STEPS);
    if (!machine_is_in_thread()) {
        EXPECT(machine.current->status != ASLEEP);
    } else if (machine.current->status == ASLEEP || is_to_stop(actor)) {
        actor->result = machine.current->status == ASLEEP ? SLEEPS : STOPPED;
        machine_run(NULL);
    }
}

static bool deadline_stays_away(enum question question)
{
    (void)question;
    return false;
}

/* An index that is one too large may land in a line's padding, where no sanitizer would mind. */
static void check_bounds(const struct step *step)
{
    uintptr_t offset = (uintptr_t)step->address - (uintptr_t)slot_table;
    if (strstr(step->site->object, "slot_table") || offset < sizeof slot_table)
        EXPECT(offset < sizeof slot_table &&
               offset % sizeof *slot_table < sizeof slot_table->slots);
}

static void observe(const struct step *step)
{
    enum action action = step->site->action;
    struct tally *tally = own_tally();
    stage.now = machine.current->now;
    tally->steps += action != DOORWAY_END;
    tally->writes_to_lock +=
        action != LOAD && action < FUTEX_WAIT && lies_in(step->address, LOCK, sizeof *LOCK);
    tally->looks_at_slots +=
        action == LOAD && lies_in(step->address, slot_table, sizeof slot_table);
    tally->pauses += action == PAUSE;
    tally->sleeps += action == FUTEX_WAIT;
    tally->waited_untold |= (action == PAUSE || action == FUTEX_WAIT) && !tally->waits_told;
    check_bounds(step);
}

static void serve(void)
{
    int id = machine.current->id;
    for (;;) {
        actors[id].result = actors[id].call(LOCK, &stage.limits[id]);
        actors[id].call = NULL;
        machine_run(NULL);
    }
}

/* Channels that share a bucket wake each other, and which ones do depends on the build. */
static bool parks_apart(const struct lock *lock)
{
    const void *channels[] = {readers_channel(lock), writer_channel(lock), queue_channel(lock),
                              front_channel(lock)};
    for (size_t i = 0; i < sizeof channels / sizeof *channels; i++)
        for (size_t j = 0; j < i; j++)
            if (park_prepare(channels[i], NULL, false).bucket ==
                park_prepare(channels[j], NULL, false).bucket)
                return false;
    return true;
}

static void choose_lock(void)
{
    static _Alignas(64) struct lock candidates[64];
    machine_reset(1);
    machine_act_as(machine.threads);
    for (LOCK = candidates; !parks_apart(LOCK); LOCK++)
        EXPECT(lies_in(LOCK + 1, candidates, sizeof candidates));
}

void stage_reset(void)
{
    static const struct driver driver = {schedule, deadline_stays_away, observe, NULL};
    if (!LOCK)
        choose_lock();
    machine_reset(CAST);
    machine_start(serve);
    memset(actors, 0, sizeof actors);
    stage.now = SECOND;
    for (int who = CAST - 1; who >= A; who--) {
        as(who);
        thread_id();
    }
    settings_set(stage.fair, stage.strict ? 0 : DEFAULT_OVERTAKING, true);
    settings.unwatched = true;
    lock_init(LOCK, 0);
    machine.driver = &driver;
}

/* ---- Calls ---- */

/* Each turn takes a moment, so that arrivals can be told apart. */
static struct thread *give_turn(enum who who)
{
    machine.threads[who].now = stage.now += 2 * MICROSECOND;
    return &machine.threads[who];
}

void as(enum who who)
{
    machine_act_as(give_turn(who));
    stage.tally[who] = (struct tally){0};
}

int to_read(struct lock *lock, struct limit *limit)
{
    return lock_read(lock, limit);
}

int to_write(struct lock *lock, struct limit *limit)
{
    return lock_write(lock, limit);
}

int to_try_reading(struct lock *lock, struct limit *limit)
{
    (void)limit;
    return lock_try_read(lock);
}

int to_try_writing(struct lock *lock, struct limit *limit)
{
    (void)limit;
    return lock_try_write(lock);
}

int to_unlock(struct lock *lock, struct limit *limit)
{
    (void)limit;
    return lock_unlock(lock);
}

void reads(enum who who)
{
    as(who);
    EXPECT(to_read(LOCK, NULL) == 0);
}

void writes(enum who who)
{
    as(who);
    EXPECT(to_write(LOCK, NULL) == 0);
}

void unlocks(enum who who)
{
    as(who);
    EXPECT(to_unlock(LOCK, NULL) == 0);
}

int tries_to_read(enum who who)
{
    as(who);
    return lock_try_read(LOCK);
}

void warm_up(enum who who, struct lock *lock)
{
    as(who);
    for (int visits = 0; visits < 2; visits += (lock->state & SLOTS_OPEN) != 0) {
        EXPECT(to_read(lock, NULL) == 0);
        to_unlock(lock, NULL);
    }
}

enum nesting nesting(enum who who, const struct lock *lock)
{
    as(who);
    return holds_nesting(lock, false);
}

int holds_listed(void)
{
    return (int)(end_of_list() - self.holds);
}

bool is_free(struct lock *lock)
{
    as(D);
    return lock_try_write(lock) == 0 && to_unlock(lock, NULL) == 0 &&
           !(lock->state & (READERS | MUTEX));
}

static void tell_wait(struct limit *limit)
{
    (void)limit;
    own_tally()->waits_told++;
}

static void tell_sleep(struct limit *limit, _Atomic uint32_t *futex)
{
    (void)limit, (void)futex;
    own_tally()->sleeps_told++;
}

enum who start(enum who who, call_t *call, struct limit limit)
{
    EXPECT(!actors[who].call);
    limit.on_wait = tell_wait;
    limit.on_sleep = tell_sleep;
    stage.limits[who] = limit;
    stage.tally[who] = (struct tally){0};
    actors[who].call = call;
    return who;
}

static int run_until(enum who who, int steps, const char *function)
{
    actors[who].steps_left = steps;
    actors[who].stops_in = function;
    if (actors[who].call && !is_asleep(who))
        machine_run(give_turn(who));
    return actors[who].result;
}

int run(enum who who)
{
    return run_until(who, INT_MAX, NULL);
}

int run_for(enum who who, int steps)
{
    return run_until(who, steps, NULL);
}

int run_to(enum who who, const char *function)
{
    return run_until(who, INT_MAX, function);
}

/* ---- Sleepers and time ---- */

bool is_asleep(enum who who)
{
    return machine.threads[who].status == ASLEEP;
}

nanos_t alarm_of(enum who who)
{
    EXPECT(is_asleep(who));
    return machine.threads[who].alarm;
}

enum who interrupt(enum who who)
{
    EXPECT(is_asleep(who));
    machine_rouse(&machine.threads[who], BY_SIGNAL);
    return who;
}

enum who ring(enum who who)
{
    struct thread *thread = &machine.threads[who];
    EXPECT(is_asleep(who) && thread->alarm != NEVER);
    if (stage.now < thread->alarm)
        stage.now = thread->alarm;
    machine_rouse(thread, BY_ALARM);
    return who;
}

int sit_out(enum who who)
{
    for (int rings = 0; run(who) == SLEEPS; rings++) {
        EXPECT(rings < MOST_RINGS);
        ring(who);
    }
    return actors[who].result;
}

bool has_passed(nanos_t duration, nanos_t since)
{
    return stage.now - since > duration - TOLERANCE && stage.now - since < duration + TOLERANCE;
}
