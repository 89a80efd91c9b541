/* Mixed stress: every call on every kind of lock, in short rounds of random shape.
 *
 *     stress SECONDS [SEED]
 *
 * The seed fixes each round's shape; the scheduler does the rest. */
#include "stress.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_THREADS = 200, HANG_SECONDS = 60 };

struct arena arenas[KINDS];
struct round this_round;

static struct worker workers[MAX_THREADS];
static struct tally total;
static long threads_made, signals_sent;
static atomic_int rounds_done;
static uint64_t director_random;

#define ONE_OF(random, list) ((list)[random_below((random), COUNT(list))])

static void print_arena(enum kind kind)
{
    const struct arena *arena = &arenas[kind];
    uint32_t words[sizeof arena->lock / sizeof(uint32_t)];

    memcpy(words, &arena->lock, sizeof words);
    fprintf(stderr, "lock \"%s\", %d writers inside:", kind_name(kind), PEEK(arena->writers));
    for (int i = 0; i < COUNT(words); i++)
        fprintf(stderr, " %08" PRIx32, words[i]);
    fputc('\n', stderr);
}

/* Ends with abort, to leave a core. */
static void report_hang(void)
{
    fprintf(stderr, "round %d, of %d threads, hung for %d s\n", PEEK(rounds_done),
            this_round.threads, HANG_SECONDS);
    for (int i = 0; i < this_round.threads; i++)
        if (!PEEK(workers[i].finished))
            fprintf(stderr, "thread %d is in %s on lock \"%s\"\n", i, op_name(PEEK(workers[i].op)),
                    kind_name(PEEK(workers[i].arena)));
    for (int i = 0; i < this_round.arenas; i++)
        print_arena(this_round.first_arena + i);
    abort();
}

static void *watch(void *unused)
{
    for (int seen = 0, still = 0; still < HANG_SECONDS; nap(SECOND)) {
        still = PEEK(rounds_done) == seen ? still + 1 : 0;
        seen = PEEK(rounds_done);
    }
    report_hang();
    return unused;
}

static void start_worker(struct worker *worker)
{
    worker->random = (uint64_t)random_below(&director_random, INT32_MAX);
    worker->tally = (struct tally){0};
    POKE(worker->finished, false);
    worker->thread = spawn(work, worker);
    threads_made++;
}

static void join_worker(struct worker *worker)
{
    join(worker->thread);
    total.reads += worker->tally.reads;
    total.busy += worker->tally.busy;
    total.timeouts += worker->tally.timeouts;
    total.aborts += worker->tally.aborts;
    total.handed_over += worker->tally.handed_over;
    total.conversions += worker->tally.conversions;
    for (int kind = 0; kind < KINDS; kind++)
        arenas[kind].writes += worker->tally.writes[kind];
}

static void release_parcels(void)
{
    for (int kind = 0; kind < KINDS; kind++)
        release_parcel(&arenas[kind]);
}

/* Replace, interrupt or abort one worker. */
static void disturb(void)
{
    struct worker *worker = &workers[random_below(&director_random, this_round.threads)];
    int how = random_below(&director_random, 3);

    if (PEEK(worker->finished)) {
        join_worker(worker);
        start_worker(worker);
    } else if (how == 0) {
        abort_token_of(worker);
    } else {
        int code = pthread_kill(worker->thread, how == 1 ? SIGUSR1 : SIGUSR2);

        CHECK(code == 0 || code == ESRCH);
        signals_sent++;
    }
}

static void plan_round(uint64_t *random)
{
    static const int threads[] = {2, 2, 2, 3, 3, 3, 4, 4, 6, 8, 8, 16, 32, 64, MAX_THREADS};
    static const int writes[] = {1, 10, 100, 300, 500, 900};
    static const int naps[] = {0, 0, 2, 30, 300};
    static const int calls[] = {4, 300, 30000, INT32_MAX};

    this_round.threads = ONE_OF(random, threads);
    this_round.arenas = random_below(random, 3) ? 1 : 1 + random_below(random, KINDS);
    this_round.first_arena = random_below(random, KINDS - this_round.arenas + 1);
    this_round.writes_per_1000 = ONE_OF(random, writes);
    this_round.naps_per_1000 = ONE_OF(random, naps);
    this_round.max_calls = ONE_OF(random, calls);
    this_round.counts_readers = random_below(random, 2);
    this_round.hands_over = random_below(random, 4) == 0;
    this_round.converts = random_below(random, 2);
    this_round.token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
    POKE(this_round.read_only, false);
    POKE(this_round.over, false);
}

static void begin_round(int64_t length)
{
    POKE(this_round.begun, false);
    OK(pthread_barrier_init(&this_round.start, NULL, this_round.threads + 1));
    for (int i = 0; i < this_round.threads; i++)
        start_worker(&workers[i]);
    POKE(this_round.end, now() + length);
    pthread_barrier_wait(&this_round.start);
    POKE(this_round.begun, true);
}

/* A round that has read-only phases gives them 6 ms in every 8, so its locks warm up repeatedly. */
static void direct_round(bool phases)
{
    for (int64_t left; (left = PEEK(this_round.end) - now()) > 0;) {
        POKE(this_round.read_only, phases && left / (2 * MS) % 4 != 0);
        disturb();
        release_parcels();
        nap(100 * US);
    }
}

static void end_round(bool by_token)
{
    POKE(this_round.over, true);
    if (by_token)
        abortrw_abort(&this_round.token);
    for (int i = 0; i < this_round.threads; i++) {
        for (; !PEEK(workers[i].finished); nap(100 * US))
            release_parcels();
        join_worker(&workers[i]);
    }
    release_parcels();
    OK(pthread_barrier_destroy(&this_round.start));
}

static void expect_idle(struct arena *arena)
{
    CHECK(arena->left == arena->writes && arena->right == arena->writes);
    OK(visit(TRY_RD, &arena->lock));
    OK(call(TRY_WR, &arena->lock));
    EXPECT(call(TRY_RD, &arena->lock), EBUSY);
    OK(call(UNLOCK, &arena->lock));
}

static void run_round(uint64_t *random)
{
    static const int64_t lengths[] = {MS / 2, 2 * MS, 2 * MS, 10 * MS, 10 * MS, 40 * MS};
    int64_t length = ONE_OF(random, lengths);
    enum kind renewed = random_below(random, KINDS);

    OK(call(DESTROY, &arenas[renewed].lock));
    init_as(&arenas[renewed].lock, renewed, PTHREAD_PROCESS_PRIVATE);
    plan_round(random);
    begin_round(length);
    direct_round(random_below(random, 2));
    end_round(random_below(random, 2));
    for (int kind = 0; kind < KINDS; kind++)
        expect_idle(&arenas[kind]);
    ADD(rounds_done, 1);
}

static void print_totals(void)
{
    long writes = 0;

    for (int kind = 0; kind < KINDS; kind++)
        writes += arenas[kind].writes;
    printf("ok - every lock is free after %d rounds: %ld reads, %ld writes, %ld failed tries, "
           "%ld timeouts, %ld aborts, %ld conversions, %ld holds handed over, %ld signals, "
           "%ld threads\n",
           PEEK(rounds_done), total.reads, writes, total.busy, total.timeouts, total.aborts,
           total.conversions, total.handed_over, signals_sent, threads_made);
}

static long number_argument(const char *text)
{
    char *end;
    long number = strtol(text, &end, 10);

    if (end == text || *end || number < 0 || number > INT32_MAX) {
        fprintf(stderr, "stress: \"%s\" is not a whole number from 0 to %d\n", text, INT32_MAX);
        exit(2);
    }
    return number;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        fprintf(stderr, "usage: stress SECONDS [SEED]\n");
        return 2;
    }
    int64_t end = now() + number_argument(argv[1]) * SECOND;
    uint64_t random = argc == 3 ? number_argument(argv[2]) : now() % INT32_MAX;

    printf("1..1\n# seed %" PRIu64 "\n", random);
    fflush(stdout);
    if (!abortrw_active || !abortrw_active())
        fail(HERE, "abortrw is not active: preload it, or run stress-linked");
    director_random = ~random;
    on_signal(SIGUSR1, interrupt_worker);
    on_signal(SIGUSR2, interrupt_worker);
    OK(pthread_detach(spawn(watch, NULL)));
    for (int kind = 0; kind < KINDS; kind++)
        init_as(&arenas[kind].lock, kind, PTHREAD_PROCESS_PRIVATE);
    do
        run_round(&random);
    while (now() < end);
    print_totals();
    return 0;
}
