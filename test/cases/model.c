/* Random calls by several threads, one at a time, each result compared with a model of a lock. */
#include "../harness/harness.h"

enum { PLAYERS = 4, LOCKS = 3, NOBODY = -1, EXITED = -2, LISTED_HOLDS = 8 };

struct model {
    pthread_rwlock_t lock;
    int writer;        /* a player, NOBODY or EXITED */
    int uplocker;      /* the same, for the upgradable hold */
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
    return m->writer == NOBODY && m->uplocker == NOBODY && m->readers == 0;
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

static bool excludes_itself(const struct model *m, int player)
{
    return m->writer == player || m->uplocker == player;
}

static int refusal(const struct model *m, int player, enum op op)
{
    return tries(op) ? EBUSY : excludes_itself(m, player) && !upgrades(op) ? EDEADLK : ETIMEDOUT;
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

    if (verdict != ENTERS && !tries(op) && !has_deadline(op) && !excludes_itself(m, player)) {
        if (!awaited && m->uplocker == NOBODY && pick(8) == 0)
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

static int predict_conversion(const struct model *m, int player, enum op op)
{
    if (op == UPUNLOCK)
        return m->uplocker != NOBODY ? 0 : EPERM;
    if (op == DOWNGRADE || op == DOWNGRADE_TO_UP)
        return m->writer == player ? 0 : EPERM;
    if (upgrades(op))
        return m->uplocker != player ? EPERM : m->readers > 0 ? refusal(m, player, op) : 0;
    return m->writer == NOBODY && m->uplocker == NOBODY ? 0 : refusal(m, player, op);
}

/* The calls for upgradable holds and downgrades, on a lock for which nobody is left waiting. */
static void convert(struct model *m, int player)
{
    enum op op = pick(2) ? UPGRADE + pick(FIRST_UP - UPGRADE + 1) : UPUNLOCK + pick(3);
    int code = predict_conversion(m, player, op);

    if (code == ETIMEDOUT && !has_deadline(op))
        return;
    begin_for(&actors[player], op, &m->lock, pick(30) ? -SECOND : pick(2 * MS));
    EXPECT(finish(&actors[player]), code);
    m->writer_gave_up |= code == ETIMEDOUT && upgrades(op);
    if (code != 0)
        return;
    m->writer = NOBODY;
    m->uplocker = uplocks(op) ? player : NOBODY;
    if (upgrades(op) || op == DOWNGRADE)
        note_entry(m, player, op);
}

static void release(struct model *m, int player)
{
    if (m->uplocker != NOBODY && m->readers == 0) {
        EXPECT(ask(&actors[player], UNLOCK, &m->lock), EPERM);
        OK(ask(&actors[player], UPUNLOCK, &m->lock));
        m->uplocker = NOBODY;
        return;
    }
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
        m->uplocker = m->uplocker == player ? EXITED : m->uplocker;
    }
}

/* Players mostly release what they took, but now and then another's hold, or none. */
static void step(void)
{
    struct model *m = &models[pick(LOCKS)];
    int player = pick(PLAYERS);
    bool holds =
        excludes_itself(m, player) || m->holds[player] > 0 || (m->blurred && m->readers > 0);

    if (player == waiter)
        return;
    if (listed[player] == LISTED_HOLDS)
        replace_player(player);
    else if (m != awaited && pick(excludes_itself(m, player) ? 2 : 6) == 0)
        convert(m, player);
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
        models[i].writer = models[i].uplocker = NOBODY;
        prepare(&models[i].lock);
    }
    for (int i = 0; i < 4000; i++)
        step();
    for (int i = 0; i < LOCKS; i++)
        while (!is_free(&models[i]))
            release(&models[i], PLAYERS);
    for (int i = 0; i < LOCKS; i++)
        expect_free(&models[i].lock);
}
