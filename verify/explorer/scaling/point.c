#include "point.h"

#include "profile.h"
#include "timing.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

/* A run lasts for at least so many steps. With writes it also lasts for at least LEAST_TIME, and
 * until there have been so many writes for each core. Writes come at random, so with fewer, chance
 * alone would leave some core under a quarter of an even share. A warm-up comes first. */
enum { LEAST_STEPS = 200000, WRITES_FOR_A_CORE = 16, WARM_UP_READS = 16384 };
#define LEAST_TIME (50 * MILLISECOND)
#define WARM_UP_TIME (5 * MILLISECOND)

static PER_PROCESS struct {
    _Alignas(64) _Atomic uint64_t left;
    _Atomic uint64_t right; /* equal outside a write hold */
} guarded;

static const struct point *point;
static const struct contender *contender;
static uint64_t random_states[MAX_CORES];
static long passages[MAX_CORES];

static _Noreturn void fail(const char *what)
{
    printf("FAILURE: %s, %d cores: %s\n", contender->name, point->cores, what);
    exit(2);
}

static void passage(bool writes)
{
    timing_work(ROUND_OF_WORK + point->think * NANOSECOND);
    (writes ? contender->write : contender->read)();
    uint64_t left = load_relaxed(&guarded.left);
    if (writes)
        store_relaxed(&guarded.left, left + 1);
    timing_work(point->hold * NANOSECOND);
    if (load_relaxed(&guarded.right) != left)
        fail("a hold overlapped with a write");
    if (writes)
        store_relaxed(&guarded.right, left + 1);
    contender->unlock();
    passages[this_core()]++;
}

/* A lock that prefers readers ends up with nearly all cores waiting to write. With rare writes that
 * takes far longer than a run, so each core begins with one. */
static void keep_passing(void)
{
    int every = point->write_every;
    passage(every != 0);
    for (;;)
        passage(every && random_below(&random_states[this_core()], every) == 0);
}

static void read_for_a_while(void)
{
    for (int i = 0; i < WARM_UP_READS / point->cores; i++)
        passage(false);
}

/* The first cores to find a fast path would use up all the steps, while the rest still queue. */
static void let_every_core_read(void)
{
    for (int round = 0; round < 2; round++) {
        timing_start(read_for_a_while);
        cores_run(NEVER, 0);
    }
}

static long total_passages(void)
{
    long total = 0;
    for (int core = 0; core < point->cores; core++)
        total += passages[core];
    return total;
}

/* Returns how long it took. */
static picos_t run_for(nanos_t time, long steps, long least_passages)
{
    picos_t start = cores_time();
    for (int core = 0; core < point->cores; core++)
        passages[core] = 0;
    do {
        if (!cores_run(cores_time() + time * NANOSECOND, steps))
            fail("all cores wait for ever");
        time = MILLISECOND;
        steps = 0;
    } while (total_passages() < least_passages);
    return cores_time() - start;
}

static struct outcome outcome_after(picos_t time)
{
    long total = total_passages(), fewest = LONG_MAX;
    for (int core = 0; core < point->cores; core++)
        fewest = passages[core] < fewest ? passages[core] : fewest;
    return (struct outcome){.passages = total,
                            .time = time,
                            .rate = (double)total / (double)time * MICROSECOND * NANOSECOND,
                            .slowest = total ? (double)fewest * point->cores / (double)total : 0};
}

struct outcome point_run(const struct point *chosen_point, const struct contender *chosen)
{
    point = chosen_point;
    contender = chosen;
    timing_reset(point->cores, point->seed);
    for (int core = 0; core < point->cores; core++)
        random_states[core] = mix(mix(0, point->seed), (uint64_t)core);
    if (contender->prepare)
        contender->prepare();
    if (!point->write_every)
        let_every_core_read();

    long length = point->length,
         one_write_each = point->is_brief ? 0 : (long)point->write_every * point->cores;
    nanos_t time = point->is_brief ? WARM_UP_TIME + 3 * point->hold * point->cores : LEAST_TIME;
    timing_start(keep_passing);
    run_for(point->write_every ? WARM_UP_TIME : 0, LEAST_STEPS / 2, one_write_each);
    profile_start();
    return outcome_after(run_for(point->write_every ? length * time : 0, length * LEAST_STEPS,
                                 length * WRITES_FOR_A_CORE * one_write_each));
}
