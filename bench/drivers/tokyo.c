/* Tokyo Cabinet's table database. Four threads search 2,000 records without a pause, each search
 * under the database's read lock. A fifth thread puts a record, sleeps for 10 ms, and so on.
 *
 *   tokyo [ms=N]
 *
 * Reports the puts and the queries a second, and the slowest put in milliseconds. A put that ends
 * only after the queries have stopped is not counted, and is infinitely slow if it took half the
 * run. */
#include "driver.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <tctdb.h>
#include <unistd.h>

enum { READERS = 4, RECORDS = 2000, PAUSE = 10 * MILLISECOND };
enum { MATCHES = 38 }; /* the numbers below RECORDS that contain "77" */

static TCTDB *table;
static int64_t ms = 1000, end;
static atomic_long queries;

static void put(int number)
{
    char key[16], columns[32];
    snprintf(key, sizeof key, "%d", number);
    snprintf(columns, sizeof columns, "name\tuser%d", number);
    check(tctdbput3(table, key, columns), "a put failed");
}

/* The file is removed as soon as it is open, so that no run leaves one behind. */
static void make_table(void)
{
    char path[] = P_tmpdir "/abortrw-tokyo-XXXXXX";
    int file = mkstemp(path);
    check(file >= 0, "cannot make a file in " P_tmpdir);
    close(file);
    table = tctdbnew();
    bool is_open = tctdbsetmutex(table) && tctdbopen(table, path, TDBOWRITER | TDBOTRUNC);
    unlink(path);
    check(is_open, "cannot open the database");
    for (int number = 0; number < RECORDS; number++)
        put(number);
}

static void *keep_querying(void *unused)
{
    for (; now() < end; queries++) {
        TDBQRY *query = tctdbqrynew(table);
        tctdbqryaddcond(query, "name", TDBQCSTRINC, "77");
        TCLIST *found = tctdbqrysearch(query);
        check(tclistnum(found) == MATCHES, "a query found the wrong records");
        tclistdel(found);
        tctdbqrydel(query);
    }
    return unused;
}

static void report_rate(const char *name, long count)
{
    report(name, (double)count * 1000 / (double)ms);
}

static void put_and_report(void)
{
    int served = 0;
    int64_t slowest = 0;
    bool starved = false;
    do {
        nap(PAUSE);
        int64_t from = now();
        put(served % RECORDS);
        int64_t to = now();
        if (to - from > slowest)
            slowest = to - from;
        served += to < end;
        starved = to >= end && to - from > ms * MILLISECOND / 2;
    } while (now() < end);
    report_rate("puts", served);
    report("slowest", starved ? INFINITY : (double)slowest / MILLISECOND);
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv, (struct setting[]){{"ms", &ms, 1}, {0}});
    make_table();

    pthread_t readers[READERS];
    end = now() + ms * MILLISECOND;
    for (int i = 0; i < READERS; i++)
        check(!pthread_create(&readers[i], NULL, keep_querying, NULL), "no thread");
    put_and_report();
    for (int i = 0; i < READERS; i++)
        pthread_join(readers[i], NULL);
    report_rate("queries", queries);
    tctdbdel(table);
    return 0;
}
