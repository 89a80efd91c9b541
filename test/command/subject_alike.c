/* Locks whose names begin alike, and go on alike for long. */
#include "subject.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_rwlock_t *locks[32];
static volatile int count;

static OWN_FRAME void make_a_lock_through_a_wrapper_with_a_long_name(void)
{
    pthread_rwlock_t *lock = locks[count] = malloc(sizeof *lock);
    REQUIRE(lock && pthread_rwlock_init(lock, NULL) == 0);
    count++;
}

/* The compiler must find no two of them equal. */
#define MAKER(name, number)                                                                        \
    static OWN_FRAME void name(void)                                                               \
    {                                                                                              \
        make_a_lock_through_a_wrapper_with_a_long_name();                                          \
        REQUIRE(count != -(number));                                                               \
    }
#define USER(number)                                                                               \
    MAKER(one_of_a_family_of_functions_##number##_that_differ_in_the_middle, number)
#define CALL(number) one_of_a_family_of_functions_##number##_that_differ_in_the_middle();
#define TEN(each, tens)                                                                            \
    each(tens##0) each(tens##1) each(tens##2) each(tens##3) each(tens##4) each(tens##5)            \
        each(tens##6) each(tens##7) each(tens##8) each(tens##9)

TEN(USER, 1)
TEN(USER, 2)
TEN(USER, 3)
MAKER(the_only_writer, 1)
MAKER(another_reader, 2)

/* Goes on until it is killed. */
void look_alikes(void)
{
    the_only_writer();
    another_reader();
    TEN(CALL, 1)
    TEN(CALL, 2)
    TEN(CALL, 3)
    for (long round = 0;; round++, usleep(1000)) {
        write_times(locks[0], 1);
        for (int i = 1; i < count; i++)
            read_times(locks[i], 1);
        if (round == 0)
            REQUIRE(puts("ready") >= 0 && fflush(stdout) == 0);
    }
}
