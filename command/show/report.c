/* abortrw report: print the statistics in a folder. */
#include "../command.h"
#include "../message.h"
#include "../read/folder.h"
#include "render.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool report(const struct listing *listing, bool json)
{
    struct summary summary = {0};
    bool all_good = folder_summarize(listing, NULL, &summary);
    if (summary.files && json)
        render_json(stdout, &summary);
    else if (summary.files)
        render_report(stdout, &summary, SIZE_MAX);
    summary_free(&summary);
    return all_good;
}

int report_main(int argc, char **argv)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'}, {"help", no_argument, NULL, 'h'}, {0}};
    bool json = false;
    while (next_option(argc, argv, ":h", options) != -1)
        json = true;
    if (argc - optind != 1)
        die_of_usage("report takes one folder");

    struct listing listing;
    if (!folder_list(argv[optind], &listing))
        complain("cannot read folder %s: %s", listing.folder, strerror(errno));
    else if (listing.count == 0)
        complain("no statistics (*" STATS_SUFFIX ") in %s: no program loaded the library with "
                 "ABORTRW_STATS set to this folder",
                 listing.folder);
    bool good = listing.count && report(&listing, json);
    listing_free(&listing);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
