#include "scenario.h"

#include <stdio.h>

#define R "read unlock"
#define W "write unlock"
#define TIMED_R "timed-read unlock"
#define TIMED_W "timed-write unlock"
#define TRY_R "try-read unlock"
#define TRY_W "try-write unlock"
#define TOKEN_R "token-read unlock"
#define TOKEN_W "token-write unlock"
#define U "uplock unlock"
#define UPGRADE "uplock upgrade unlock"
#define TIMED_UPGRADE "uplock timed-upgrade unlock"
#define TRY_UPGRADE "try-uplock try-upgrade unlock"
#define DOWNGRADE "write downgrade unlock"
#define UP_AND_DOWN "uplock upgrade downgrade-to-uplock upgrade downgrade unlock"
#define NESTED "read read unlock unlock"
#define REOPEN "read laps unlock"
#define PROBING "read try-write unlock unlock" /* a hold that the lock has lost shows at once */
#define THEN " "

/* Thread 0 releases a counted hold after its slot has been discarded. */
#define DISCARDING "give after-1 take unlock", "take unlock read give", "after-1 collect laps"

const struct scenario scenarios[] = {
    {"reader-writer", 0, 0, {R THEN R, W THEN W}},
    {"first-use", UNUSED, 0, {R THEN W, W THEN R}},
    {"two-writers", 0, 0, {W THEN W, W THEN W}},
    {"both-time-out", 0, 1, {TIMED_R THEN R, TIMED_W THEN TIMED_W}},
    {"tries", 0, 0, {TRY_R THEN TRY_W, TRY_W THEN TRY_R}},
    {"nested", 0, 0, {NESTED, W THEN W}},
    {"nested-timeouts", HELD, 1, {TIMED_R THEN TRY_R THEN "unlock", TIMED_W THEN W}},
    {"two-readers", 0, 1, {R, R, W THEN W}},
    {"reader-two-writers", 0, 1, {R, W, W}},
    {"three-writers", 0, 1, {W, W, W}},
    {"writer-gives-up", 0, 1, {R, R, TIMED_W THEN W}},
    {"reader-gives-up", 0, 1, {TIMED_R, R, W THEN W}},
    {"queue-gives-up", 0, 1, {W, TIMED_W, TIMED_W}},
    {"try-meets-writer", 0, 1, {R, TRY_R THEN TRY_W, W}},
    {"try-meets-timeout", 0, 1, {R, TRY_R THEN TRY_W, TIMED_W}},
    {"holder-outlasts-writer", HELD, 1, {"after-1 after-2 unlock", R THEN TRY_R, TIMED_W}},
    {"after-timeout", ABANDONED, 1, {"unlock", R THEN R, W}},
    {"try-after-timeout", ABANDONED, 1, {"unlock", TRY_W, TRY_W THEN R}},
    {"queue-behind-reader", HELD, 1, {"after-1 unlock", TIMED_W, W}},
    {"writer-gives-up-twice", HELD, 1, {"unlock", R, TIMED_W THEN TIMED_W}},
    {"abort-meets-promotion", HELD, 1, {"unlock" THEN R, TIMED_W}},
    {"promotion-meets-reader", HELD | NOT_FAIR | DEEP, 0, {"unlock" THEN PROBING, W}},
    {"reader-sleeps-through-abort", WARM | SHUT | HELD, 1, {R THEN "unlock", TIMED_W THEN W}},
    {"four-threads", 0, 2, {R, R, W, W}},
    {"four-writers", 0, 3, {W, TIMED_W, TIMED_W, W}},
    {"four-time-out", 0, 3, {R, TIMED_R, TIMED_W, W}},

    {"slots", WARM, 0, {R THEN R, W THEN W}},
    {"slots-nested", WARM, 1, {NESTED, TIMED_W THEN W}},
    {"slots-open", WARMING, 1, {R THEN R THEN R, W THEN TRY_W}},
    {"slots-open-under-try", WARM, 0, {REOPEN THEN R, TRY_W}},
    {"slots-reopen", WARM | COOLING, 0, {R, W THEN REOPEN THEN W}},
    {"second-slot", WARM | ONE_LISTED, 1, {NESTED THEN R, W THEN TRY_W}},
    {"second-slot-signals", WARM | ONE_LISTED | SIGNALS, 1, {R, W}},
    {"slots-watched", WARM | WATCHED, 1, {NESTED THEN TRY_R, W THEN TRY_W}},
    {"slots-watched-signals", WARM | WATCHED | SIGNALS, 1, {R, W}},
    {"slots-two-readers", WARM, 1, {R, R, W}},
    {"slots-tries", WARM, 1, {TRY_R, TRY_W, TRY_W}},
    {"slots-try-then-write", WARM, 0, {TRY_R, TRY_W THEN W}},
    {"slots-try-in-doubt", WARM | IN_DOUBT, 1, {TRY_R, TRY_W THEN W}},
    {"slots-try-meets-writer", WARM, 1, {R, W, TRY_W}},
    {"slots-timeout", WARM | HELD, 2, {"unlock", R, TIMED_W THEN TRY_W}},
    {"slots-after-timeout", WARM | ABANDONED, 1, {"unlock", R, W}},
    {"slots-try-after-timeout", WARM | ABANDONED, 1, {"unlock", TRY_W, TRY_W THEN R}},
    {"slots-four-threads", WARM, 3, {R, TIMED_R, W, TIMED_W}},
    {"overwritten", OVERWRITTEN, 1, {R, W, R}},
    {"slots-overwritten", WARM | OVERWRITTEN, 0, {R THEN TRY_W, W}},

    {"handed-over", 0, 1, {"read give" THEN R, "take unlock", W}},
    {"handed-over-after-timeout",
     ABANDONED | STEPS_BACK,
     1,
     {"give" THEN R, "read take unlock unlock", W}},
    {"swapped-after-timeout", ABANDONED, 1, {"take unlock unlock", "read give", W}},
    {"stale-entry", ABANDONED, 1, {"give after-1 take unlock", "take unlock read give", TIMED_W}},
    {"stale-entry-pays",
     ABANDONED,
     1,
     {"give after-2 take unlock", "read after-2 unlock", "take unlock", "after-2 read give"}},
    {"stale-entry-beside-holder",
     ABANDONED,
     1,
     {"read give give after-1" THEN R, "take unlock take unlock", W}},
    {"slots-debts-settled", WARM, 1, {"read read give give" THEN R, "take unlock take unlock", R}},
    {"slots-settled-beside-reader", WARM | HELD, 1, {"give", "take unlock" THEN W, R}},
    {"slots-debt-beside-nested", WARM | ABANDONED, 1, {"give", "take unlock" THEN NESTED, W}},
    {"slots-handed-over", WARM, 1, {"read give" THEN R, "take unlock", W}},
    {"slots-handed-to-try", WARM, 1, {"read give" THEN R, "take unlock", TRY_W}},
    {"slots-handed-over-after-timeout",
     WARM | ABANDONED,
     1,
     {"give" THEN R, "take unlock" THEN R, W}},
    {"slots-swapped",
     WARM | HELD,
     2,
     {"give take unlock", "read give take unlock", TIMED_W THEN W}},
    {"write-hold-handed-over", 0, 1, {"write give", "take unlock", R THEN W}},
    {"reader-exits", WARM, 1, {"read give exit", "take unlock", W}},
    {"thread-follows-thread", WARM, 1, {"read give exit" THEN R, "take unlock exit" THEN R, W}},
    {"slots-debt-on-idle-lock", WARM | HELD, 1, {"give", "take unlock", R}},
    {"slots-debt-after-timeout", WARM | ABANDONED, 1, {"give", "take unlock", R}},
    {"slots-open-beside-pin", WARM | SHUT, -1, {REOPEN THEN R, TRY_W}},
    {"slots-open-under-tries", WARM | SHUT, 1, {REOPEN THEN R, REOPEN, TRY_W}},

    {"probe-beside-settling",
     WARM | HELD | DEEP,
     0,
     {"give" THEN PROBING, "take unlock" THEN REOPEN}},
    {"probe-beside-reopening", WARM | COOLING | DEEP, 0, {PROBING, TRY_W THEN REOPEN}},

    {"pin-meets-opener", WARM | SHUT | WEAK, 1, {"pin after-1 unpin", REOPEN}},
    {"pin-meets-writer", WARM | SHUT | WEAK, 1, {"pin after-1 unpin", W}},
    {"last-reader-leaves", HELD | WEAK, 1, {"unlock", W}},
    {"last-reader-meets-abort", HELD | WEAK, 1, {R THEN "unlock", TIMED_W}},
    {"promotion-meets-lasting-reader", HELD | WEAK, 2, {"unlock", TIMED_W, "read after-1 unlock"}},
    {"held-back-at-step-7", ABANDONED | IN_DOUBT | WEAK, 1, {R THEN "after-1 unlock", TIMED_W}},
    {"joining-meets-cooling", WARM | COOLING | TWO_LISTED | WEAK, 1, {R, W}},
    {"tidying-meets-newcomer", WEAK, 2, {"write after-1 unlock", TIMED_W, W}},
    {"debt-meets-sleeper", WARM | HELD | WEAK, 1, {"give", "take unlock", "after-0" THEN W}},
    {"try-meets-closing", HELD | WEAK, 0, {TRY_R THEN "unlock", W}},
    {"discard", WARM | ABANDONED | WEAK, 2, {DISCARDING}},

    {"many-locks", 0, 2, {"juggle"}},
    {"many-locks-within-read", 0, 2, {"read gather scatter read unlock unlock", W}},
    {"many-locks-handed-over",
     0,
     2,
     {"read gather read give after-1 gather" THEN R THEN "scatter unlock", "take scatter unlock"}},
    {"unlisted-hold-is-remembered",
     FULL_LIST,
     1,
     {"read other take unlock other read unlock unlock", "other read give", W}},
    {"slots-run-out", WARM, 1, {"read read read read unlock unlock unlock unlock", W}},
    {"last-entry", WARM | TWO_LISTED, 1, {NESTED, W THEN TRY_W}},

    /* The thread's list. */
    {"full-list", FULL_LIST, 1, {NESTED, W THEN TRY_W}},
    {"slots-full-list", WARM | FULL_LIST, 1, {NESTED, TIMED_W THEN W}},
    {"full-list-after-timeout", FULL_LIST | ABANDONED, 2, {R THEN "unlock", R, W}},
    {"full-list-of-discarded",
     WARM | TWO_LISTED,
     1,
     {"read give" THEN PROBING, "take unlock" THEN REOPEN}},

    /* The table of slots. */
    {"shared-line", WARM | SHARED_LINE, 2, {PROBING, R, W}},
    {"shared-line-two-locks", WARM | SHARED_LINE, 1, {R THEN TRY_W, "other" THEN PROBING}},
    {"full-table", WARM | LAST_SLOT, 2, {NESTED, PROBING, TIMED_W}},
    {"slot-reused-by-thread",
     WARM | SHARED_LINE | HELD,
     1,
     {"give after-1 take unlock", "take unlock read laps give", "after-1" THEN PROBING}},
    {"slot-reused-by-lock",
     WARM | SHARED_LINE | HELD,
     1,
     {"give after-1 take unlock", "take unlock read give", "other" THEN PROBING}},
    {"handler-moves-line",
     WARM | SHARED_LINE | SIGNALS,
     2,
     {"read after-1 unlock", "other read other" THEN TRY_W THEN "unlock"}},
    /* Thread 1's third life has the line of thread 0. */
    {"slot-reused-before-withdrawal",
     WARM | NOT_FAIR,
     0,
     {R, "exit read exit unlock other read after-0 unlock"}},

    /* The last reader hands the lock to the writer. */
    {"last-reader-comes-again", HELD, 1, {"unlock" THEN R, W}},
    {"slot-reader-comes-again", WARM | HELD, 1, {"unlock" THEN R, W}},
    {"slot-readers-come-again", WARM | HELD, 2, {"unlock" THEN R, R THEN R, W}},
    {"slot-exit-meets-abort", WARM | HELD, 1, {"unlock" THEN R, TIMED_W THEN TIMED_W}},
    {"slot-released-by-another", WARM | HELD, 1, {"give", "take unlock" THEN R, W}},

    /* A thread stalls while a variable changes and changes back. */
    {"promoter-is-overtaken",
     HELD | NOT_FAIR,
     1,
     {"unlock", TIMED_W THEN W, "read after-0 unlock"}},
    {"promoter-takes-signal", HELD | NOT_FAIR | SIGNALS, 2, {"unlock", W, "read after-0 unlock"}},
    {"waker-is-overtaken", 0, 1, {W, R THEN R, W}},
    {"place-is-reused",
     TWO_PLACES,
     2,
     {"write after-1 after-2 unlock", TIMED_W, TIMED_W THEN TIMED_W}},

    {"places-run-short", TWO_PLACES, 2, {W, W, W, W}},
    {"no-places", NO_PLACES, 2, {W, W, TIMED_W}},

    /* Channels compete for a bucket's queue. */
    {"one-queue", ONE_QUEUE, 1, {W, W THEN W, W}},
    {"one-queue-overdue", ONE_QUEUE | OVERDUE, 1, {W, W THEN W, W}},
    {"two-locks-one-queue", 0, 1, {"write other write unlock after-2 unlock", W, "other" THEN W}},
    {"queue-changes-locks",
     0,
     2,
     {"write other write unlock unlock", TIMED_W THEN "other" THEN W, W}},

    {"overdue", OVERDUE, 1, {W, W THEN W THEN W}},
    {"overdue-three", OVERDUE, 1, {W, W THEN W, W}},
    {"overdue-gives-up", OVERDUE, 1, {TIMED_W, W THEN W, W}},
    {"overdue-meets-tries", OVERDUE, 1, {W, W THEN TRY_W THEN TRY_W THEN TRY_W}},
    {"overdue-token", OVERDUE, 2, {TOKEN_W, W THEN W, W, "abort"}},

    {"frozen", FREEZES_IN_QUEUE, 1, {W, W THEN W THEN TRY_W}},
    {"frozen-overdue", FREEZES_IN_QUEUE | OVERDUE, 1, {W, W THEN W THEN W THEN R}},
    {"frozen-ahead-of-sleeper", FREEZES_IN_QUEUE | OVERDUE, 2, {W, W THEN W, W}},
    {"frozen-giving-up", FREEZES_IN_QUEUE | OVERDUE, 2, {TIMED_W, W THEN W, TOKEN_W}},
    {"frozen-at-gate", FREEZES_AT_GATE | STEPS_BACK, 1, {W, R THEN R}},
    {"frozen-at-gate-giving-up", FREEZES_AT_GATE | STEPS_BACK, 2, {TIMED_W, NESTED, R}},
    {"slots-frozen-at-gate", FREEZES_AT_GATE | STEPS_BACK | WARM, 2, {W, R, R THEN TRY_R}},
    {"frozen-after-handover",
     FREEZES_AT_GATE | STEPS_BACK,
     2,
     {TIMED_W THEN W, "read give" THEN R, "take unlock" THEN R}},
    {"two-locks", FREEZES_ANYWHERE, 2, {W, R, "other" THEN W, "other" THEN R}},
    {"two-locks-giving-up",
     FREEZES_ANYWHERE | HELD,
     2,
     {TIMED_W THEN "unlock", "other" THEN W, "other" THEN R}},

    {"token", 0, 1, {TOKEN_R THEN R, TOKEN_W THEN W, "abort"}},
    {"token-reader", 0, 1, {"write after-1 unlock", TOKEN_R, "abort"}},
    {"token-writers", HELD, 2, {"after-1 after-2 unlock", TOKEN_W, TOKEN_W, "abort"}},
    {"token-in-queue", 0, 1, {W THEN "write abort unlock", TOKEN_W, W}},
    {"token-slots", WARM | HELD, 1, {"after-1 unlock", TOKEN_W, "abort"}},
    {"token-after-timeout", ABANDONED, 1, {"after-1 unlock", TOKEN_W, "abort"}},
    {"token-stepped-back", HELD | STEPS_BACK, 1, {"after-1 unlock", TOKEN_W, "after-3 abort", R}},
    {"token-slots-stepped-back",
     WARM | HELD | STEPS_BACK,
     2,
     {"after-1 unlock", TOKEN_W, "after-3 abort", R}},

    {"reader-needs-reader", HELD | STEPS_BACK, 1, {"after-1 unlock", R, W}},
    {"slots-reader-needs-reader", WARM | HELD | STEPS_BACK, 1, {"after-1 unlock", R, W}},
    {"signals", SIGNALS, 1, {R, W}},
    {"handler-swaps-sides", HELD | SIGNALS | DEEP, 0, {"unlock", TIMED_W}},
    {"slots-signals", WARM | SIGNALS, 1, {R, W}},

    /* Upgradable holds. */
    {"uplock-first-use", UNUSED, 0, {UPGRADE, R THEN U}},
    {"uplock-beside-reader", 0, 1, {U THEN U, "read uplock unlock unlock", R}},
    {"uplock-then-read", 0, 0, {"uplock read unlock upgrade unlock", W}},
    {"uplock-then-read-after-timeout", ABANDONED, 1, {"unlock", "uplock read unlock unlock", W}},
    {"uplock-gives-up", 0, 2, {U, "timed-uplock unlock", W}},
    {"uplock-token", 0, 2, {"uplock after-1 unlock", "token-uplock unlock", W, "abort"}},
    {"uplock-behind-waiting-writer", HELD, 2, {"unlock", W, UPGRADE}},
    {"uplock-overdue", OVERDUE, 2, {U, U THEN U, W}},
    {"uplock-frozen", FREEZES_IN_QUEUE | OVERDUE, 1, {U, W THEN U THEN TRY_UPGRADE}},
    {"uplock-handed-over", 0, 2, {"uplock give", "take unlock", W}},
    {"pin-meets-uplock", WARM | SHUT, 1, {"pin after-1 after-2 unpin", UP_AND_DOWN, REOPEN}},
    {"slots-open-beside-uplock", WARM | SHUT, 0, {UPGRADE, REOPEN THEN PROBING}},

    /* Upgrades and downgrades. */
    {"up-and-down", 0, 0, {UP_AND_DOWN, R THEN W}},
    {"slots-up-and-down", WARM, 0, {UP_AND_DOWN, R THEN W}},
    {"two-upgrades", 0, 1, {UPGRADE, UPGRADE, R}},
    {"upgrade-tries", 0, 1, {TRY_UPGRADE, TRY_R THEN TRY_W, TRY_UPGRADE}},
    {"slots-upgrade-tries", WARM | SHUT, 0, {TRY_UPGRADE THEN TRY_UPGRADE, REOPEN THEN TRY_R}},
    {"upgrade-try-beside-queue", WARM, 1, {"uplock try-upgrade unlock", W, TRY_W}},
    {"upgrade-gives-up", HELD, 2, {"unlock" THEN R, "uplock timed-upgrade upgrade unlock", W}},
    {"upgrade-abort-meets-promotion", HELD, 1, {"unlock" THEN R, TIMED_UPGRADE}},
    {"slots-upgrade-gives-up",
     WARM | HELD,
     1,
     {"unlock" THEN R, "uplock timed-upgrade try-upgrade unlock"}},
    {"reader-follows-failed-upgrade",
     HELD,
     2,
     {"after-2 unlock", "uplock timed-upgrade after-2 unlock", R}},
    {"upgrade-after-timeout", ABANDONED, 2, {"unlock", R, TIMED_UPGRADE}},
    {"slots-upgrade-after-timeout",
     WARM | ABANDONED,
     1,
     {"unlock collect" THEN REOPEN, TIMED_UPGRADE}},
    {"upgrade-token",
     HELD | STEPS_BACK,
     2,
     {"after-1 unlock", "uplock token-upgrade unlock", "after-3 abort", R}},
    {"slots-upgrade-token",
     WARM | HELD | STEPS_BACK,
     2,
     {"after-1 unlock", "uplock token-upgrade unlock", "after-3 abort", R}},
    {"slots-upgrade-meets-debt", WARM | HELD, 2, {"give", "take unlock" THEN R, UPGRADE}},
    {"downgrade-meets-both", 0, 1, {DOWNGRADE, R, W}},
    {"downgrade-then-nested", IN_DOUBT, 1, {"write downgrade read unlock unlock", TIMED_W THEN W}},
    {"slots-downgrade-then-nested",
     WARM | COOLING,
     1,
     {"write downgrade read unlock unlock", TIMED_W THEN W}},
    {"downgrade-with-full-list", FULL_LIST, 1, {DOWNGRADE, TIMED_W THEN R}},
    {"downgrade-handed-over", WARM, 2, {"write downgrade give", "take unlock", W}},
    {"downgrade-admits-sleeper", 0, 1, {"write downgrade-to-uplock after-1 unlock", R, W}},
    {"up-and-down-signals", WARM | SIGNALS, 2, {"uplock upgrade downgrade unlock", W}},
    {NULL, 0, 0, {NULL}},
};

bool scenario_suits(const struct scenario *scenario, bool fair, bool strict)
{
    int unsuited = (fair ? NOT_FAIR : FREEZES_AT_GATE | IN_DOUBT) |
                   (strict ? OVERDUE | FREEZES_IN_QUEUE | ONE_QUEUE : TWO_PLACES | NO_PLACES);
    return !(scenario->flags & unsuited);
}

const struct scenario *scenario_at_random(uint64_t seed)
{
    static const char *const passages[] = {R,
                                           R,
                                           W,
                                           W,
                                           TIMED_R,
                                           TIMED_W,
                                           TIMED_W,
                                           TRY_R,
                                           TRY_W,
                                           TOKEN_R,
                                           TOKEN_W,
                                           NESTED,
                                           "abort",
                                           REOPEN,
                                           UPGRADE,
                                           TRY_UPGRADE,
                                           DOWNGRADE,
                                           "timed-uplock timed-upgrade downgrade-to-uplock unlock",
                                           "token-uplock token-upgrade downgrade unlock",
                                           "read give take unlock"};
    static const int starts[] = {0, UNUSED, WARM, WARM | SHARED_LINE | WATCHED, WARMING};
    static const int extras[] = {0, OVERDUE, SIGNALS, TWO_PLACES, STEPS_BACK, IN_DOUBT};
    static char texts[MAX_SCENARIO_THREADS][192];
    static struct scenario scenario;

    scenario = (struct scenario){.name = "random", .flags = starts[random_below(&seed, 5)]};
    scenario.flags |= extras[random_below(&seed, 6)];
    int threads = 5 + random_below(&seed, MAX_SCENARIO_THREADS - 4);
    /* Holds change hands in half of the scenarios, as that weakens what the monitor may expect. */
    int kinds = (int)(sizeof passages / sizeof *passages) - random_below(&seed, 2);
    for (int id = 0; id < threads; id++) {
        size_t length = 0;
        for (int i = 0; i < 3; i++)
            length += (size_t)snprintf(texts[id] + length, sizeof texts[id] - length, "%s%s",
                                       i ? THEN : "", passages[random_below(&seed, kinds)]);
        scenario.threads[id] = texts[id];
    }
    return &scenario;
}
