#include "choices.h"

#include "crash.h"
#include "machine.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CHOICES = 100000, FIRST_TABLE_SIZE = 1 << 12, BUDGET_MASK = 63 };

static enum { IN_ORDER, AT_RANDOM, GIVEN } mode;
static struct {
    int answer, count;
} choices[MAX_CHOICES];
static int made, fixed; /* choices made in this run; those among them that are decided already */
static uint64_t random_state;
static int calm; /* a random run departs from the plain answer once in so many choices */

/* Open addressing. An entry is a state's hash, with the preemptions left in its low bits. */
static uint64_t *table;
static size_t table_size, table_used;

static uint64_t *entry_for(uint64_t state)
{
    size_t at = (state >> 8) & (table_size - 1);
    while (table[at] && (table[at] ^ state) > BUDGET_MASK)
        at = (at + 1) & (table_size - 1);
    return &table[at];
}

static void resize_table(size_t size, size_t keep)
{
    uint64_t *old = table;
    table = calloc(table_size = size, sizeof *table);
    assert(table);
    for (size_t at = 0; at < keep; at++) {
        crash_note_progress();
        if (old[at])
            *entry_for(old[at]) = old[at];
    }
    free(old);
}

bool choices_are_new(void)
{
    return mode == IN_ORDER && made >= fixed;
}

bool seen_before(uint64_t state, int preemptions_left)
{
    state = (state & ~(uint64_t)BUDGET_MASK) | (uint64_t)preemptions_left;
    uint64_t *entry = entry_for(state);
    if (*entry && *entry >= state)
        return true;
    table_used += !*entry;
    *entry = state;
    if (2 * table_used > table_size)
        resize_table(2 * table_size, table_size);
    return false;
}

void choices_in_order(void)
{
    mode = IN_ORDER;
    made = fixed = 0;
    table_used = 0;
    resize_table(FIRST_TABLE_SIZE, 0);
}

void choices_at_random(uint64_t seed)
{
    mode = AT_RANDOM;
    random_state = seed;
    choices_next_run();
}

/* "7:1,30:2" gives answer 1 at choice 7, 2 at choice 30, and 0 elsewhere; "-" gives 0 throughout.
 */
bool choices_from_text(const char *schedule)
{
    mode = GIVEN;
    made = 0;
    fixed = MAX_CHOICES;
    memset(choices, 0, sizeof choices);
    if (strcmp(schedule, "-") == 0)
        return true;
    for (char *end;; schedule = end + 1) {
        unsigned long at = strtoul(schedule, &end, 10);
        if (end == schedule || *end != ':' || at >= MAX_CHOICES)
            return false;
        choices[at].answer = (int)(strtoul(end + 1, &end, 10) % MAX_CHOICES);
        if (*end != ',')
            return !*end;
    }
}

bool choices_next_run(void)
{
    fixed = 0;
    if (mode == AT_RANDOM)
        calm = 2 << random_below(&random_state, 6);
    if (mode == IN_ORDER) {
        while (made > 0 && ++choices[made - 1].answer == choices[made - 1].count)
            made--;
        fixed = made;
    }
    made = 0;
    return mode == AT_RANDOM || fixed > 0;
}

void choices_repeat(void)
{
    mode = GIVEN;
    fixed = made;
    made = 0;
}

int choose(int count, bool plain_is_likely)
{
    if (count == 1)
        return 0;
    assert(made < MAX_CHOICES);
    if (made >= fixed) {
        bool departs =
            mode == AT_RANDOM && (!plain_is_likely || random_below(&random_state, calm) == 0);
        choices[made].answer = departs ? random_below(&random_state, count) : 0;
    }
    choices[made].count = count;
    return choices[made++].answer % count;
}

void choices_print(void)
{
    const char *separator = "";
    for (int at = 0; at < made; at++) {
        if (choices[at].answer) {
            printf("%s%d:%d", separator, at, choices[at].answer);
            separator = ",";
        }
    }
    if (!*separator)
        putchar('-');
}
