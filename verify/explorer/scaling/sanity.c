#include "sanity.h"

#include "point.h"
#include "timing.h"

#include <stdio.h>

enum { MANY = 64, PERCENT_TOLERATED = 8 };
#define PLENTY (200 * MICROSECOND)

static PER_PROCESS struct {
    _Alignas(64) _Atomic uint32_t word;
} lines[MANY];

static void sleep_on(_Atomic uint32_t *word, uint32_t expected, nanos_t until)
{
    platform_futex_wait((const void *)word, expected, ANY_SLEEPER,
                        (struct timer){CLOCK_MONOTONIC, until});
}

static void add_to_one_line(void)
{
    fetch_add(&lines[0].word, 1);
}

static void add_to_own_line(void)
{
    for (int i = 0; i < MANY; i++)
        fetch_add(&lines[this_core()].word, 1);
}

/* Only the first load misses, however many others take a copy. */
static void keep_loading(void)
{
    for (int i = 0; i < MANY; i++) {
        (void)load(&lines[0].word);
        timing_work(costs.transfer);
    }
}

static void store_and_work(void)
{
    for (int i = 0; i < MANY; i++) {
        store_release(&lines[i].word, 1);
        timing_work(costs.transfer);
    }
}

static void store_and_add(void)
{
    for (int i = 1; i < MANY; i++) {
        store_release(&lines[i].word, 1);
        fetch_add(&lines[0].word, 1);
    }
}

static void prefetch_work_and_add(void)
{
    for (int i = 0; i < MANY; i++) {
        prefetch_for_write(&lines[i]);
        timing_work(costs.transfer);
        fetch_add(&lines[i].word, 1);
    }
}

static void search(void)
{
    for (int i = 0; i < MANY; i++)
        (void)load(&lines[i].word);
}

static void read_clock(void)
{
    for (nanos_t start = platform_now(CLOCK_MONOTONIC);
         platform_now(CLOCK_MONOTONIC) < start + PLENTY;)
        continue;
}

static void time_out(void)
{
    sleep_on(&lines[0].word, 0, platform_now(CLOCK_MONOTONIC) + PLENTY);
}

static void wake_all(void)
{
    if (this_core() > 0) {
        sleep_on(&lines[0].word, 0, NEVER);
        return;
    }
    platform_pause(PLENTY / 4);
    platform_futex_wake((const void *)&lines[0].word, ANY_SLEEPER, INT32_MAX);
}

/* Half the cores keep the word busy until the rest have all queued for the kernel's lock. Each of
 * those then fetches that lock and the word, one core after another. */
static void wait_in_vain(void)
{
    if (this_core() % 2)
        add_to_one_line();
    else
        sleep_on(&lines[0].word, UINT32_MAX, NEVER);
}

static bool takes(const char *name, void (*body)(void), int cores, picos_t expected, uint64_t seed)
{
    timing_reset(cores, seed);
    timing_start(body);
    cores_run(NEVER, 0);
    picos_t time = cores_time(), tolerance = expected * PERCENT_TOLERATED / 100;
    bool agrees = time >= expected - tolerance && time <= expected + tolerance;
    if (!agrees)
        printf("FAILURE of the model: %s took %ld ns, not %ld\n", name, (long)(time / NANOSECOND),
               (long)(expected / NANOSECOND));
    return agrees;
}

static bool repeats_itself(uint64_t seed)
{
    struct point point = {.cores = MANY, .write_every = 10, .length = 1, .seed = seed};
    struct outcome first = point_run(&point, &fair_lock), second = point_run(&point, &fair_lock);
    bool same = first.passages == second.passages && first.time == second.time;
    if (!same)
        puts("FAILURE of the model: one seed gave two results");
    return same;
}

#define TAKES(body, cores, expected) takes(#body, body, cores, expected, seed)

bool model_is_sane(uint64_t seed)
{
    picos_t transfer = costs.transfer, plenty = PLENTY * NANOSECOND;
    bool sane = TAKES(add_to_one_line, MANY, MANY * transfer);
    sane &= TAKES(add_to_own_line, MANY, transfer + MANY * LOCKED);
    sane &= TAKES(keep_loading, MANY, 2 * transfer * MANY);
    sane &= TAKES(store_and_work, 1, MANY * transfer);
    sane &= TAKES(store_and_add, 1, MANY * (transfer + LOCKED));
    sane &= TAKES(prefetch_work_and_add, 1, MANY * (transfer + LOCKED));
    sane &= TAKES(search, 1, MANY * transfer * PERCENT_IN_A_SEARCH / 100);
    sane &= TAKES(read_clock, 1, plenty);
    sane &= TAKES(time_out, 1, plenty + TIMER_LATENESS);
    sane &= TAKES(wake_all, MANY,
                  plenty / 4 + (MANY - 1) * (transfer + costs.waking) + costs.until_sleeper_runs);
    sane &= TAKES(wait_in_vain, MANY, (3 * transfer + LOCKED) * MANY / 2);
    return sane && repeats_itself(seed);
}
