#include "bounds.h"

/* Per variable, "constant" means at most this, whatever the number of threads. */
enum { CONSTANT = 48 };

/* Per line, nearly every access is remote in a crowd, since the lock's variables share one line. So
 * there the bound is on the length of a path. A passage spins in two waits of an engine. */
enum { LONGEST_PATH = 64, SPINS = 2, LOADS_IN_A_LOOK = 3 };

static const char *quota_objection(const struct workload *workload, const struct tally *tally)
{
    if (tally_entries(tally) < QUOTA)
        return "too few passages entered";
    return workload->aborts && tally->aborts < QUOTA ? "too few passages aborted" : NULL;
}

/* The runs must be able to tell a count that grows from one that does not. */
static const char *baseline_objection(const struct workload *workload, int threads, enum role role,
                                      const struct tally *tally)
{
    long worst = tally->worst[SMART_VARIABLE];
    if (workload->subject == SPINNING_COUNTER)
        return threads >= FEWEST_THREADS && worst <= CONSTANT ? "the baseline does not grow" : NULL;
    if (workload->shape == RELAY && role == WRITER)
        return worst < threads ? "the baseline does not grow" : NULL;
    return tally_mean(tally, CONSERVATIVE_LINE) > CONSTANT ? "the sleeping baseline grows" : NULL;
}

static const char *slot_objection(int threads, enum role role, const struct tally *tally)
{
    if (role == READER)
        return tally->worst[CONSERVATIVE_LINE] ? "a slot is not local" : NULL;
    return tally->worst[CONSERVATIVE_LINE] > threads + CONSTANT
               ? "closing the slots takes more than a line for each thread"
               : NULL;
}

static const char *amortized_objection(const struct tally *tally)
{
    if (tally_mean(tally, CONSERVATIVE_VARIABLE) > CONSTANT || tally->mean_of_long_run > CONSTANT)
        return "the amortized count grows in the conservative model";
    if (tally_mean(tally, CONSERVATIVE_LINE) > LONGEST_PATH)
        return "the amortized count per line grows in the conservative model";
    return NULL;
}

static const char *worst_objection(const struct tally *tally)
{
    if (tally->worst[SMART_VARIABLE] > CONSTANT)
        return "the worst count grows in the smart model";
    if (tally->worst[LINE_SPINNING] > (long)SPINS * LOADS_IN_A_LOOK * looks_in_a_spin())
        return "the worst count per line grows in a spin";
    if (tally->worst[LINE_OTHERWISE] > LONGEST_PATH)
        return "the worst count per line grows outside the spins";
    return NULL;
}

const char *objection(const struct workload *workload, int threads, enum role role,
                      const struct tally *tally)
{
    const char *fault = quota_objection(workload, tally);
    if (fault)
        return fault;
    if (workload->subject == SPINNING_COUNTER || workload->subject == SLEEPING_COUNTER)
        return baseline_objection(workload, threads, role, tally);
    if (workload->shape == SLOT_READERS)
        return slot_objection(threads, role, tally);
    if (workload->shape == EXAMPLE_22 && role == WRITER &&
        tally->worst[CONSERVATIVE_VARIABLE] < threads - 2)
        return "the schedule is not that of Example 22";

    /* One of many writers may have to free the places of all who aborted ahead of it. */
    bool only_amortized = workload->shape == MANY_WRITERS && role == WRITER;
    fault = only_amortized ? NULL : worst_objection(tally);
    return fault ? fault : amortized_objection(tally);
}
