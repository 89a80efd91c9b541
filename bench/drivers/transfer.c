/* Two pinned threads take turns at raising one counter, so that its line moves at each step. */
#include "transfer.h"

#include "driver.h"
#include "processors.h"

#include <pthread.h>
#include <stdatomic.h>

enum { BATCHES = 15, STEPS = 200 };

static struct {
    APART atomic_int step;
} ball;

/* The first side takes the even steps, and the second the odd ones. */
static void play_batch(int side, int batch)
{
    for (int step = batch * STEPS + side; step < (batch + 1) * STEPS; step += 2) {
        while (ball.step != step)
            continue;
        ball.step++;
    }
}

static void *serve(void *nanoseconds)
{
    move_to_processor(0);
    for (int batch = 0; batch < BATCHES; batch++) {
        int64_t from = now();
        play_batch(0, batch);
        ((double *)nanoseconds)[batch] = (double)(now() - from) / STEPS;
    }
    return NULL;
}

static void *answer(void *unused)
{
    move_to_processor(1);
    for (int batch = 0; batch < BATCHES; batch++)
        play_batch(1, batch);
    return unused;
}

void report_transfer(const char *name)
{
    if (count_processors() < 2)
        return;
    double nanoseconds[BATCHES];
    pthread_t first, second;
    ball.step = 0;
    check(!pthread_create(&first, NULL, serve, nanoseconds), "no thread");
    check(!pthread_create(&second, NULL, answer, NULL), "no thread");
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    /* The median, since a batch in which one side had yet to start, or was interrupted, is slow. */
    sort(nanoseconds, BATCHES);
    report(name, nanoseconds[BATCHES / 2]);
}
