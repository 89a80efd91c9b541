/* Random calls by several threads, one at a time, each result compared with a model of a lock. */
#include "../harness/harness.h"

enum { PLAYERS = 4, LOCKS = 3, NOBODY = -1, EXITED = -2, LISTED_HOLDS = 8 };

struct model {
    pthread_rwlock_t lock;
    int writer;        /* a player, NOBODY or EXITED */
    int readers;       /* read holds in all */
    int holds[ACTORS]; /* by taker, unless blurred */
    bool blurred;      /* a stranger released one: until a write, its taker may pass for a holder */
    bool writer_gave_up; /* on the present readers, so the next may leave the gate open */
};

static struct model models[LOCKS];
static uint64_t random_state;

/* At most one player at a time is left waiting. */
static struct model *awaited;
static int waiter = NOBODY;
static int64_t wait_began;

/* The most entries that a player's list of holds can have. What others release stays on it. */
static int listed[ACTORS];

static int pick(int bound)
{
    return random_below(&random_state, bound);
}

static void note_entry(struct model *m, int player, enum op op)
{
    if (writes(op)) {
        m->writer = player;
        m->blurred = false;
    } else {
        m->readers++;
        m->holds[player]++;
        listed[player]++;
    }
}

static void note_exit(struct model *m, int player)
{
    if (m->writer != NOBODY) {
        m->writer = NOBODY;
    } else if (m->readers > 0) {
        m->readers--;
        m->blurred |= m->holds[player]-- <= 0;
        listed[player] -= !m->blurred;
    }
    if (m->readers == 0) {
        m->writer_gave_up = false;
        memset(m->holds, 0, sizeof m->holds);
    }
}

static bool is_free(const struct model *m)
{
    return m->writer == NOBODY && m->readers == 0;
}

enum verdict { ENTERS, STAYS_OUT, EITHER };

static enum verdict predict(const struct model *m, int player, enum op op)
{
    if (writes(op) || m->writer != NOBODY)
        return is_free(m) ? ENTERS : STAYS_OUT;
    if (m != awaited || !lock_is_fair() || (m->holds[player] > 0 && !m->blurred))
        return ENTERS;
    return m->blurred || m->writer_gave_up || lock_steps_back() ? EITHER : STAYS_OUT;
}

static int refusal(const struct model *m, int player, enum op op)
{
    return tries(op) ? EBUSY : m->writer == player ? EDEADLK : ETIMEDOUT;
}

static void leave_waiting(struct model *m, int player, enum op op)
{
    wait_began = now();
    begin(&actors[player], op, &m->lock);
    CHECK(blocks(&actors[player]));
    awaited = m;
    waiter = player;
}

static void acquire(struct model *m, int player, enum op op)
{
    enum verdict verdict = predict(m, player, op);

    if (verdict != ENTERS && !tries(op) && !has_deadline(op) && m->writer != player) {
        if (!awaited && pick(8) == 0)
            leave_waiting(m, player, op);
        return;
    }
    begin_for(&actors[player], op, &m->lock, pick(30) ? -SECOND : pick(2 * MS));
    int code = finish(&actors[player]);
    if (verdict == ENTERS && m == awaited && nested_try_may_fail(wait_began))
        verdict = op == RD ? ENTERS : EITHER;
    EXPECT(code, verdict == ENTERS || (verdict == EITHER && !code) ? 0 : refusal(m, player, op));
    if (code == 0)
        note_entry(m, player, op);
    m->writer_gave_up |= code == ETIMEDOUT && writes(op) && m->readers > 0;
}

static void release(struct model *m, int player)
{
    CHECK(!awaited || !actors[waiter].returned);
    OK(ask(&actors[player], UNLOCK, &m->lock));
    note_exit(m, player);
    if (m == awaited && is_free(m)) {
        OK(finish(&actors[waiter]));
        note_entry(m, waiter, actors[waiter].op);
        awaited = NULL;
        waiter = NOBODY;
    }
}

/* A hold that does not fit its thread's list lets any reader of that lock pass for a holder, and
 * then little could be predicted. */
static void replace_player(int player)
{
    dismiss(&actors[player]);
    listed[player] = 0;
    for (struct model *m = models; m < models + LOCKS; m++) {
        m->holds[player] = 0;
        m->writer = m->writer == player ? EXITED : m->writer;
    }
}

/* Players mostly release what they took, but now and then another's hold, or none. */
static void step(void)
{
    struct model *m = &models[pick(LOCKS)];
    int player = pick(PLAYERS);
    bool holds = m->writer == player || m->holds[player] > 0 || (m->blurred && m->readers > 0);

    if (player == waiter)
        return;
    if (listed[player] == LISTED_HOLDS)
        replace_player(player);
    else if (holds ? pick(5) > 0 : pick(12) == 0)
        release(m, player);
    else if (is_free(m) && waiter != 0 && pick(4) == 0)
        warm_up(&m->lock); /* uses player 0 */
    else
        acquire(m, player, acquiring[pick(COUNT(acquiring))]);
}

TEST(random_calls_agree_with_a_model, EXTREMES | BOTH)
{
    random_state = test_seed() * 100 + (uint64_t)(2 * variant.kind + variant.warm);
    for (int i = 0; i < LOCKS; i++) {
        models[i].writer = NOBODY;
        prepare(&models[i].lock);
    }
    for (int i = 0; i < 3000; i++)
        step();
    for (int i = 0; i < LOCKS; i++)
        while (!is_free(&models[i]))
            release(&models[i], PLAYERS);
    for (int i = 0; i < LOCKS; i++)
        expect_free(&models[i].lock);
}
