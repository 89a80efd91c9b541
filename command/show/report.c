/* abortrw report: print the statistics in a folder or a file. */
#include "../command.h"
#include "../message.h"
#include "../read/folder.h"
#include "../read/gaps.h"
#include "../read/symbols.h"
#include "render.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool read_folder(const char *folder, struct circumstances *known, struct summary *summary)
{
    struct listing listing;
    if (!folder_list(folder, &listing))
        complain("cannot read folder %s: %s", folder, strerror(errno));
    else if (listing.count == 0)
        complain("no statistics (*" STATS_SUFFIX ") in %s: no program loaded the library with "
                 "ABORTRW_STATS set to this folder",
                 folder);
    else
        known->census = census_of_folder(folder, 0, NULL);
    bool good = listing.count && folder_summarize(&listing, NULL, known, summary);
    listing_free(&listing);
    return good;
}

static bool read_either(const char *path, struct circumstances *known, struct summary *summary)
{
    struct stat status;
    if (stat(path, &status) != 0 || S_ISDIR(status.st_mode))
        return read_folder(path, known, summary);
    known->census = census_of_file((struct file_id){status.st_dev, status.st_ino});
    return file_summarize(path, true, known, summary);
}

static void print(const struct summary *summary, int format)
{
    if (format == 'j')
        render_json(stdout, summary);
    else if (format == 'f')
        render_folded(stdout, summary);
    else
        render_report(stdout, summary, EVERYTHING);
    if (format == 'f' && summary->stacks.count == 0)
        complain("there are no stacks: no hold is known to have made others wait");
}

int report_main(int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'},
                                            {"folded", no_argument, NULL, 'f'},
                                            {"debuginfod", no_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    int format = 0;
    bool asks_servers = false;
    for (int option; (option = next_option(argc, argv, ":h", options)) != -1;)
        if (option == 'd')
            asks_servers = true;
        else if (format && format != option)
            die_of_usage("report takes --json or --folded, not both");
        else
            format = option;
    if (argc - optind != 1)
        die_of_usage("report takes one folder or file");

    symbols_start(asks_servers);
    struct circumstances known = {0};
    symbols_look_in(&known.census);
    struct summary summary = {0};
    bool good = read_either(argv[optind], &known, &summary);
    gaps_of_running(&summary, &known.census);
    summary_sort(&summary);
    if (summary.files)
        print(&summary, format);
    summary_free(&summary);
    census_free(&known.census);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
