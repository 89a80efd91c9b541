/* abortrw report: print the statistics in a folder or a file. */
#include "../command.h"
#include "../message.h"
#include "../read/folder.h"
#include "../read/gaps.h"
#include "../read/ledger_file.h"
#include "../read/symbols.h"
#include "../text.h"
#include "health.h"
#include "metrics.h"
#include "render.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { EXIT_STUCK = 2, DEFAULT_LIMIT_SECONDS = 10 };

struct request {
    const char *path;
    int format;        /* the letter of its option, or 0 */
    uint64_t limit_ns; /* of --check */
    struct circumstances known;
    struct summary summary;
    struct ledger ledger;
};

/* ---- Reading ---- */

static void take_in(void *context, const char *file_name, struct snapshot *snapshot)
{
    struct request *request = context;
    if (request->format == 'p')
        metrics_add(&request->ledger, file_name, snapshot, &request->known);
    else if (request->format == 'c')
        health_add(&request->summary, snapshot, &request->known);
    else
        summary_add(&request->summary, snapshot, &request->known);
}

/* A server that has dropped its privileges may bar us from its mappings. Its records still tell
 * that it runs, and a monitor must not take it for one that has ended. */
static void set_census(struct request *request, struct census census)
{
    request->known.census = census;
    if (request->format == 'p' || request->format == 'c')
        census_add_barred(&request->known.census);
}

static bool read_folder(struct request *request)
{
    const char *folder = request->path;
    struct listing listing;
    if (!folder_list(folder, &listing))
        complain("cannot read folder %s: %s", folder, strerror(errno));
    else if (listing.count == 0)
        complain("no statistics (*" STATS_SUFFIX ") in %s: no program loaded the library with "
                 "ABORTRW_STATS set to this folder",
                 folder);
    else
        set_census(request, census_of_folder(folder, 0, NULL));
    bool good = listing.count && folder_read(&listing, take_in, request);
    listing_free(&listing);
    return good;
}

/* False if there are no statistics, or a file is bad. */
static bool read_either(struct request *request)
{
    struct stat status;
    if (stat(request->path, &status) != 0 || S_ISDIR(status.st_mode))
        return read_folder(request);
    set_census(request, census_of_file((struct file_id){status.st_dev, status.st_ino}));
    return file_read(request->path, true, take_in, request);
}

/* ---- The formats, each of which returns the exit status ---- */

static int report_summary(struct request *request)
{
    struct summary *summary = &request->summary;
    int status = read_either(request) ? EXIT_SUCCESS : EXIT_FAILURE;
    gaps_of_running(summary, &request->known.census);
    summary_sort(summary);
    if (!summary->files)
        return status;
    if (request->format == 'j')
        render_json(stdout, summary);
    else if (request->format == 'f')
        render_folded(stdout, summary);
    else
        render_report(stdout, summary, EVERYTHING);
    if (request->format == 'f' && summary->stacks.count == 0)
        complain("there are no stacks: no hold is known to have made others wait");
    return status;
}

/* The ledger is stored before anything is printed, so that it is never behind what Prometheus has
 * seen. */
static int report_metrics(struct request *request)
{
    struct ledger_file file = ledger_file_open(request->path, &request->ledger);
    bool good = read_either(request);
    ledger_file_close(&file, &request->ledger, good);
    if (good || request->ledger.series.count)
        render_prometheus(stdout, &request->ledger);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool sees_any_running(const struct census *census)
{
    for (size_t i = 0; i < census->count; i++)
        if (census->processes[i].sight == KEEPS_STATISTICS)
            return true;
    return false;
}

static int report_health(struct request *request)
{
    bool good = read_either(request);
    summary_sort(&request->summary);
    if (render_trouble(stdout, &request->summary, request->limit_ns))
        return EXIT_STUCK;
    if (!good)
        return EXIT_FAILURE;
    printf("No deadlock, and no wait longer than %s%s.\n", spell_duration(request->limit_ns).text,
           sees_any_running(&request->known.census) ? ""
                                                    : ", but no program is known to be running");
    return EXIT_SUCCESS;
}

/* ---- Options ---- */

/* strtod alone would also take signs, exponents, "inf" and "nan". */
static uint64_t parse_seconds(const char *text)
{
    enum { MOST_SECONDS = 1000000000 };
    char *end;
    double seconds = strtod(text, &end);
    if (end == text || *end || text[strspn(text, "0123456789.")] || seconds > MOST_SECONDS)
        die("--check takes a number of seconds up to 10^9, such as 10 or 0.5, not '%s'", text);
    return (uint64_t)(seconds * SECOND);
}

int report_main(int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'},
                                            {"folded", no_argument, NULL, 'f'},
                                            {"prometheus", no_argument, NULL, 'p'},
                                            {"check", optional_argument, NULL, 'c'},
                                            {"debuginfod", no_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    struct request request = {.limit_ns = DEFAULT_LIMIT_SECONDS * SECOND};
    bool asks_servers = false;
    for (int option; (option = next_option(argc, argv, ":h", options)) != -1;) {
        if (option == 'd')
            asks_servers = true;
        else if (request.format && request.format != option)
            die_of_usage("report takes only one of --json, --folded, --prometheus and --check");
        else
            request.format = option;
        if (option == 'c' && optarg)
            request.limit_ns = parse_seconds(optarg);
    }
    if (argc - optind != 1)
        die_of_usage("report takes one folder or file%s",
                     request.format == 'c' ? ", and a limit is written --check=SECONDS" : "");
    request.path = argv[optind];

    symbols_start(asks_servers);
    symbols_look_in(&request.known.census);
    int status = request.format == 'p'   ? report_metrics(&request)
                 : request.format == 'c' ? report_health(&request)
                                         : report_summary(&request);
    ledger_free(&request.ledger);
    summary_free(&request.summary);
    census_free(&request.known.census);
    return status;
}
