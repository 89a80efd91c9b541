/* The statistics' cyclic counter, with three byte digits, across carries and wrap-around.
 *
 *   counter [--case N --replay TEXT]
 *
 * The bound on preemptions is above what a run can use, so every interleaving is tried.
 */
#define COUNTER_DIGIT_BITS 8
#define COUNTER_DIGITS 3

#include "stats/counter.h"
#include "search.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ADDS = 3, PREEMPTIONS = 60, STALE_LOADS = 1 };

static const struct adds {
    uint64_t start, amounts[ADDS];
} cases[] =
    {
        {0x0000fe, {1, 1, 1}},          {0x00fffe, {1, 1, 1}},
        {0xfffffe, {1, 1, 1}},          {0x01fe80, {0x90, 0xf0, 0x1ff}},
        {0xfffe80, {0x90, 0xf8, 0x90}}, {0xc00000, {0x7fffff, 0x400000, 0xffffff}},
},
  *adds;

static PER_PROCESS struct counter counter;

/* How far the hand has moved, by the adds that have ended and by those that have begun. */
static uint64_t ended, begun, ended_before_read;

static void begin(void)
{
    ended = begun = ended_before_read = 0;
}

static void add_all(void)
{
    for (int i = 0; i < ADDS; i++) {
        begun += adds->amounts[i];
        counter_add(&counter, adds->amounts[i]);
        yield();
        memory_release(&ended);
        ended = begun;
        yield();
    }
}

static void read_once(void)
{
    ended_before_read = ended;
    uint64_t value = counter_read(&counter), least = adds->start + ended_before_read;
    if (((value - least) & COUNTER_MAX) > begun - ended_before_read)
        fail("read %#lx, which is not from %#lx to %#lx", value, least & COUNTER_MAX,
             (adds->start + begun) & COUNTER_MAX);
}

/* An add has ended before a read if it happens before it. */
static void read_beside_adds(void)
{
    memory_acquire(&ended);
    read_once();
}

static void body(void)
{
    if (machine.current->id == 0)
        add_all();
    else
        read_beside_adds();
}

static uint64_t hash(void)
{
    return mix(mix(ended, begun), ended_before_read);
}

static const struct world *load_case(size_t number)
{
    static const struct world world = {
        .begin = begin, .body = body, .end = read_once, .hash = hash};
    char arguments[32];
    snprintf(arguments, sizeof arguments, "--case %zu", number);
    search_prepare(arguments);
    adds = &cases[number];
    machine_reset(2);
    machine_act_as(machine.threads);
    counter_add(&counter, adds->start);
    machine_save();
    return &world;
}

int main(int argc, char **argv)
{
    size_t count = sizeof cases / sizeof *cases, passed = 0;
    if (argc == 5 && strcmp(argv[1], "--case") == 0 && strcmp(argv[3], "--replay") == 0)
        return !search_replay(load_case(strtoul(argv[2], NULL, 10) % count), argv[4]);
    if (argc != 1) {
        fputs("usage: counter [--case N --replay TEXT]\n", stderr);
        return 2;
    }
    for (size_t number = 0; number < count; number++) {
        long runs = search_all(load_case(number), (struct bounds){PREEMPTIONS, STALE_LOADS, false});
        if (runs)
            printf("ok   counter from %#08lx, %ld runs\n", adds->start, runs);
        passed += runs > 0;
    }
    printf("%zu passed, %zu failed\n", passed, count - passed);
    return passed != count;
}
