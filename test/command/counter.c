/* The cyclic counter with two byte digits, so that it carries and wraps all the time. The explorer
 * and the Spin model cover every interleaving; this covers the arithmetic and a dead writer. */
#define COUNTER_DIGIT_BITS 8
#include "stats/counter.h"

#include <stdio.h>

enum { CELLS = 2 * COUNTER_DIGITS + 2 };

static const uint64_t amounts[] = {1, 2, 255, 256, 257, 40000, COUNTER_MAX};

static bool is_between(uint64_t value, uint64_t from, uint64_t amount)
{
    return ((value - from) & COUNTER_MAX) <= amount;
}

/* The counter after the first `stores` stores of an add. */
static void die_in_add(struct counter *counter, uint64_t amount, int stores)
{
    struct counter done = *counter;
    counter_add(&done, amount);
    _Atomic uint32_t *to[CELLS] = {&counter->early_parity, &counter->early[0],
                                   &counter->early[1],     &counter->late[1],
                                   &counter->late[0],      &counter->late_parity};
    uint32_t from[CELLS] = {done.early_parity, done.early[0], done.early[1],
                            done.late[1],      done.late[0],  done.late_parity};
    for (int i = 0; i < stores; i++)
        store_relaxed(to[i], from[i]);
}

static bool adds_exactly(uint64_t from, uint64_t amount)
{
    struct counter counter = {0};
    counter_add(&counter, from);
    counter_add(&counter, amount);
    return counter_read(&counter) == ((from + amount) & COUNTER_MAX);
}

static bool survives_writer(uint64_t from, uint64_t amount)
{
    for (int stores = 0; stores <= CELLS; stores++) {
        struct counter counter = {0};
        counter_add(&counter, from);
        die_in_add(&counter, amount, stores);
        uint64_t found = counter_read(&counter);
        counter_take_over(&counter);
        counter_add(&counter, 1);
        if (!is_between(found, from, amount) ||
            counter_read(&counter) != ((found + 1) & COUNTER_MAX))
            return false;
    }
    return true;
}

/* The first add makes it wrap around for some values, so both parities occur. */
static bool raises_like_an_add(uint64_t from, uint64_t amount)
{
    struct counter added = {0};
    counter_add(&added, from);
    counter_add(&added, amount);
    struct counter raised = added;
    uint32_t digit = counter_last_digit(&raised);
    if (digit != ((from + amount) & COUNTER_DIGIT_MAX))
        return false;
    if (digit == COUNTER_DIGIT_MAX)
        return true;
    counter_add(&added, 1);
    counter_raise_last_digit(&raised, digit + 1);
    bool is_same =
        added.late_parity == raised.late_parity && added.early_parity == raised.early_parity;
    for (int i = 0; i < COUNTER_DIGITS; i++)
        is_same &= added.late[i] == raised.late[i] && added.early[i] == raised.early[i];
    return is_same;
}

static bool holds_everywhere(const char *name, bool (*property)(uint64_t, uint64_t))
{
    for (uint64_t from = 0; from <= COUNTER_MAX; from++)
        for (size_t i = 0; i < sizeof amounts / sizeof *amounts; i++)
            if (!property(from, amounts[i])) {
                printf("not ok - %s\n# from %lu, adding %lu\n", name, from, amounts[i]);
                return false;
            }
    printf("ok - %s\n", name);
    return true;
}

int main(void)
{
    puts("1..3");
    bool exact = holds_everywhere("a read after an add is exact", adds_exactly);
    bool sturdy = holds_everywhere("an add cut short reads as between its ends", survives_writer);
    bool alike = holds_everywhere("raising the last digit adds 1", raises_like_an_add);
    return !(exact && sturdy && alike);
}
