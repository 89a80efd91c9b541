#include "bystanders.h"

#include "monitor.h"

enum { LOCKS = 3 * LISTED_HOLDS, GATHERED = LISTED_HOLDS, WAVES = 12, DEEPEST = 2 };

static struct {
    _Alignas(64) struct lock lock;
} all[LOCKS];

static struct bystanders {
    bool fair;
    int made, gathered, scattered, held;
    int holds[LOCKS];
} run;

void bystanders_begin(bool fair)
{
    run = (struct bystanders){.fair = fair};
}

/* Most runs use none, so they are made on demand. */
static struct lock *lock_at(int index)
{
    while (run.made <= index)
        lock_init_with_policy(&all[run.made++].lock, run.fair);
    return &all[index].lock;
}

static void hold(int index)
{
    if (lock_read(lock_at(index), NULL) != 0)
        fail("many locks: a read fails");
    run.held += run.holds[index]++ == 0;
}

static void let_go(int index)
{
    run.held -= --run.holds[index] == 0;
    lock_unlock(lock_at(index));
}

/* Were a hold forgotten, a nested read would wait behind a writer that waits for that hold. */
static void check_nesting(int first, int end)
{
    for (int index = first; run.fair && index < end; index++)
        if (holds_nesting(lock_at(index), false) == (run.holds[index] ? NOT_NESTED : NESTED))
            fail("many locks: a thread is wrong about whether it holds one");
}

void bystanders_gather(void)
{
    if (run.gathered + GATHERED > LOCKS)
        fail("the scenario gathers more than %d locks", LOCKS);
    for (int i = 0; i < GATHERED; i++)
        hold(run.gathered++);
    check_nesting(run.gathered - GATHERED, run.gathered);
}

void bystanders_scatter(void)
{
    while (run.scattered < run.gathered)
        let_go(run.scattered++);
}

static void juggle_until(int held, uint64_t *seed)
{
    while (run.held != held) {
        int index = random_below(seed, LOCKS);
        if (run.held < held && run.holds[index] < DEEPEST)
            hold(index);
        else if (run.held > held && run.holds[index])
            let_go(index);
    }
    check_nesting(0, run.made);
}

/* The first waves have no more locks than the list has entries, and the later ones have more. */
void bystanders_juggle(void)
{
    uint64_t seed = 1;
    for (int wave = 0; wave < WAVES; wave++) {
        int most = wave < WAVES / 2 ? LISTED_HOLDS : LOCKS * wave / WAVES;
        juggle_until(most, &seed);
        juggle_until(most / 2, &seed);
        juggle_until(wave % 2, &seed);
    }
    juggle_until(0, &seed);
}

void bystanders_end(void)
{
    for (int index = 0; index < run.made; index++) {
        if (lock_try_write(lock_at(index)) != 0)
            fail("many locks: one is not free at the end");
        lock_unlock(lock_at(index));
    }
}
