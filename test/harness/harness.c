#include "harness.h"

pthread_rwlock_t lock, second_lock;
atomic_int stop;

void init(pthread_rwlock_t *l)
{
    init_as(l, variant.kind, PTHREAD_PROCESS_PRIVATE);
}

void init_shared(pthread_rwlock_t *l)
{
    init_as(l, variant.kind, PTHREAD_PROCESS_SHARED);
}

bool is_warm(pthread_rwlock_t *l)
{
    char before[sizeof *l];

    memcpy(before, l, sizeof before);
    OK(call(RD, l));
    bool untouched = memcmp(before, l->__size, sizeof before) == 0;
    OK(call(UNLOCK, l));
    return untouched;
}

static int job_read_often(struct actor *a)
{
    for (int i = 0; i < 2000; i++)
        OK(visit(RD, a->lock));
    return 0;
}

void warm_up(pthread_rwlock_t *l)
{
    for (int spell = 0; variant.warm && spell < 50; spell++) {
        begin_job(ann, job_read_often, l);
        job_read_often(ann);
        finish(ann);
        if (is_warm(l))
            return;
    }
}

void prepare(pthread_rwlock_t *l)
{
    init(l);
    warm_up(l);
}

void expect_free(pthread_rwlock_t *l)
{
    OK(visit(TRY_WR, l));
    OK(call(TRY_RD, l));
    EXPECT(ask(bob, TRY_WR, l), EBUSY);
    OK(call(UNLOCK, l));
    OK(visit(WR, l));
}

void make_ann_wait(enum op op, int64_t ns)
{
    warm_up(&lock);
    OK(call(opposite(op), &lock));
    begin_for(ann, op, &lock, ns);
    if (ns == PATIENT)
        CHECK(blocks(ann));
    else
        falls_asleep(ann);
}

void hand_over_to_ann(void)
{
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    OK(ask(ann, UNLOCK, &lock));
}

static bool try_fails_behind_writer(pthread_rwlock_t *l)
{
    OK(call(RD, l));
    begin_visit(bob, WR, l);
    CHECK(blocks(bob));
    int code = ask_to_visit(ann, TRY_RD, l);
    CHECK(code == 0 || code == EBUSY);
    OK(call(UNLOCK, l));
    OK(finish(bob));
    return code == EBUSY;
}

/* A reader that got in proves nothing if the writer had the time to step back. */
bool holds_readers_back(pthread_rwlock_t *l)
{
    for (;;) {
        warm_up(l);
        int64_t start = now();
        if (try_fails_behind_writer(l))
            return true;
        if (now() - start < FIRST_PATIENCE)
            return false;
    }
}

bool nested_try_may_fail(int64_t writer_began)
{
    return variant.kind == KIND_NONRECURSIVE && now() >= writer_began + STARVING_AFTER;
}

void exercise(pthread_rwlock_t *l)
{
    warm_up(l);
    EACH(held, modes) {
        OK(call(held, l));
        begin_for(ann, held == RD ? CLOCK_WR : TIMED_RD, l, 500 * US);
        EXPECT(finish(ann), ETIMEDOUT);
        begin(ann, opposite(held), l);
        CHECK(blocks(ann));
        OK(call(UNLOCK, l));
        OK(finish(ann));
        OK(ask(ann, UNLOCK, l));
    }
    expect_free(l);
}

void *read_briefly(void *l)
{
    for (int i = 0; i < 50; i++)
        OK(visit(RD, l));
    return NULL;
}

void *exit_while_reading(void *l)
{
    warm_up(l);
    OK(call(RD, l));
    return NULL;
}
