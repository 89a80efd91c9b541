/* A thread of the stress test: random calls, each result checked. */
#include "stress.h"

#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>

static _Thread_local struct worker *volatile self;

static int pick(int bound)
{
    return random_below(&self->random, bound);
}

/* The state keeps an abort apart from the token's renewal. */
void abort_token_of(struct worker *worker)
{
    int live = TOKEN_LIVE;

    if (atomic_compare_exchange_strong(&worker->token_state, &live, TOKEN_ABORTING)) {
        abortrw_abort(&worker->token);
        worker->token_state = TOKEN_ABORTED;
    }
}

void interrupt_worker(int number)
{
    if (number == SIGUSR2 && self)
        abort_token_of(self);
}

static abortrw_token_t *pick_token(void)
{
    if (self->token_state == TOKEN_ABORTED) {
        self->token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
        self->token_state = TOKEN_LIVE;
    }
    return pick(4) ? &self->token : pick(4) ? &this_round.token : NULL;
}

/* From 0 to 1 ms, with every order of magnitude about as likely. */
static int64_t pick_timeout(void)
{
    return pick((int)MS >> pick(12));
}

static enum op pick_op(void)
{
    bool exclusive = pick(1000) < this_round.writes_per_1000;

    if (exclusive && this_round.converts && pick(2))
        return uplocking[pick(COUNT(uplocking))];
    bool write = exclusive && !PEEK(this_round.read_only);
    return (write ? WR : RD) + (pick(3) ? pick(FIRST_RD - RD + 1) : 0);
}

static void check_refusal(enum op op, int code, const abortrw_token_t *token,
                          const struct timespec *deadline)
{
    if (code == EBUSY && tries(op))
        self->tally.busy++;
    else if (code == ETIMEDOUT && deadline && now_on(clock_of(op)) >= to_ns(*deadline))
        self->tally.timeouts++;
    else if (code == ECANCELED && token && abortrw_aborted(token))
        self->tally.aborts++;
    else
        fail(HERE, "%s gave %s without cause", op_name(op), code_name(code));
}

static int announce_and_call(enum op op, struct arena *arena, abortrw_token_t *token,
                             const struct timespec *deadline)
{
    POKE(self->op, op);
    POKE(self->arena, (int)(arena - arenas));
    return call_with(op, &arena->lock, token, deadline);
}

static bool acquire(enum op op, struct arena *arena)
{
    abortrw_token_t *token = has_token(op) ? pick_token() : NULL;
    struct timespec time = deadline_in(op, pick_timeout());
    bool limited = has_token(op) ? pick(2) : has_deadline(op);
    int code = announce_and_call(op, arena, token, limited ? &time : NULL);

    if (code != 0)
        check_refusal(op, code, token, limited ? &time : NULL);
    return code == 0;
}

static void release(enum op op, struct arena *arena)
{
    OK(announce_and_call(release_of(op), arena, NULL, NULL));
}

static void dawdle(void)
{
    if (pick(1000) < this_round.naps_per_1000)
        nap(pick_timeout() / 4);
    else if (pick(4) == 0)
        for (volatile int spins = pick(200); spins > 0; spins--)
            continue;
}

static void write_section(struct arena *arena)
{
    CHECK(ADD(arena->writers, 1) == 0);
    long seen = arena->left++;
    dawdle();
    if (pick(64) == 0)
        EXPECT(call(modes[pick(2)], &arena->lock), EDEADLK);
    CHECK(PEEK(arena->readers) == 0 && arena->right++ == seen);
    ADD(arena->writers, -1);
    self->tally.writes[arena - arenas]++;
}

/* Counting readers is itself a barrier on x86, and could hide a missing one: not all rounds do. */
static void read_section(struct arena *arena)
{
    long seen = arena->left;

    if (this_round.counts_readers)
        ADD(arena->readers, 1);
    dawdle();
    CHECK(PEEK(arena->writers) == 0 && arena->right == seen && arena->left == seen);
    if (this_round.counts_readers)
        ADD(arena->readers, -1);
    self->tally.reads++;
}

static void upgradable_section(struct arena *arena)
{
    CHECK(ADD(arena->uplockers, 1) == 0);
    read_section(arena);
    ADD(arena->uplockers, -1);
}

static void section(enum op op, struct arena *arena)
{
    if (writes(op))
        write_section(arena);
    else if (uplocks(op))
        upgradable_section(arena);
    else
        read_section(arena);
}

/* Turn the write or upgradable hold that HELD gave into another. Returns the call that gave that,
 * which after a failed upgrade is still HELD. */
static enum op convert(enum op held, struct arena *arena)
{
    enum op op;

    if (writes(held)) {
        op = pick(2) ? DOWNGRADE : DOWNGRADE_TO_UP;
        OK(announce_and_call(op, arena, NULL, NULL));
    } else if (PEEK(this_round.read_only) || pick(8) == 0) {
        op = reading[pick(COUNT(reading))];
        OK(announce_and_call(op, arena, NULL, &(struct timespec){0})); /* it never waits */
        release(held, arena);
    } else {
        op = upgrading[pick(COUNT(upgrading))];
        if (!acquire(op, arena))
            return held;
    }
    self->tally.conversions++;
    return op;
}

/* A section under the hold that OP gave, and one after each conversion. Returns the last call. */
static enum op sections(enum op op, struct arena *arena)
{
    section(op, arena);
    while (this_round.converts && (writes(op) || uplocks(op)) && pick(3)) {
        long seen = arena->left;

        op = convert(op, arena);
        CHECK(arena->left == seen);
        section(op, arena);
    }
    return op;
}

static void visit_arena(enum op op, struct arena *arena)
{
    if (acquire(op, arena))
        release(sections(op, arena), arena);
}

/* Holds are anonymous: once they change hands, no thread can be sure that one is its own. */
static void read_again(struct arena *arena)
{
    if (this_round.hands_over)
        return;
    OK(announce_and_call(pick(2) ? RD : TRY_RD, arena, NULL, NULL));
    read_section(arena);
    release(RD, arena);
}

void release_parcel(struct arena *arena)
{
    if (PEEK(arena->parcel) && atomic_exchange(&arena->parcel, false))
        OK(call(UNLOCK, &arena->lock));
}

static bool hand_over(struct arena *arena)
{
    bool handed = this_round.hands_over && pick(16) == 0 && !atomic_exchange(&arena->parcel, true);

    self->tally.handed_over += handed;
    return handed;
}

/* A thread that holds two locks took them in the order of their addresses. */
static void passage(void)
{
    int index = pick(this_round.arenas);
    struct arena *arena = &arenas[this_round.first_arena + index];
    enum op op = pick_op();

    release_parcel(arena);
    if (!acquire(op, arena))
        return;
    op = sections(op, arena);
    if (!writes(op) && pick(16) == 0)
        read_again(arena);
    if (index + 1 < this_round.arenas && pick(16) == 0)
        visit_arena(pick_op(), arena + 1);
    if (writes(op) || uplocks(op) || !hand_over(arena))
        release(op, arena);
}

static bool time_is_up(int calls)
{
    if (calls % 64 == 0 && now() >= PEEK(this_round.end))
        POKE(this_round.over, true);
    return PEEK(this_round.over);
}

void *work(void *worker)
{
    self = worker;
    prctl(PR_SET_TIMERSLACK, 1); /* so that short timeouts really are short */
    if (!PEEK(this_round.begun))
        pthread_barrier_wait(&this_round.start);
    for (int calls = 1 + pick(this_round.max_calls); calls > 0 && !time_is_up(calls); calls--)
        passage();
    POKE(self->finished, true);
    return NULL;
}
