/* The abortrw command: choose a subcommand. The reference is abortrw(1). */
#include "abortrw.h"
#include "command.h"
#include "message.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char help[] =
    "Usage: abortrw run [OPTION]... [--] COMMAND [ARGUMENT]...\n"
    "       abortrw compare [OPTION]... [--] COMMAND [ARGUMENT]...\n"
    "       abortrw report [OPTION]... DIR|FILE\n"
    "       abortrw top [--sort COLUMN] [--debuginfod] PID|DIR\n"
    "       abortrw --help | --version\n"
    "\n"
    "run: run COMMAND with abortrw in place of glibc's pthread_rwlock_t.\n"
    "  --policy reader|fair  readers go first, as in glibc (the default), or all take turns\n"
    "  --policy glibc        leave the locks to glibc; statistics still work\n"
    "  --overtake-us N       let running threads overtake a waiter for N microseconds\n"
    "                        (default 1000; 0 keeps strict order)\n"
    "  --slots on|off        off keeps every hold in the lock's own bytes: reads are slower,\n"
    "                        but a read-held lock may be moved (default on)\n"
    "  --stats[=DIR]         report on the locks when COMMAND ends; keep the data in DIR.\n"
    "                        Under a service manager, only say where the data is\n"
    "compare: time COMMAND on glibc and under each policy, and say whether abortrw helps.\n"
    "  --rounds N            run N rounds (default: until it is clear, or about a minute)\n"
    "  --metric REGEX        judge by the number that REGEX finds in the output, not by time\n"
    "  --higher-is-better    that number is a rate\n"
    "  --timeout SECONDS     give up if one run takes longer\n"
    "  --json                print JSON instead, with every sample\n"
    "report: print the statistics kept in DIR or FILE.\n"
    "  --json                print JSON instead\n"
    "  --folded              print the stacks that made others wait, for a flame graph\n"
    "  --prometheus          print metrics for node_exporter's textfile collector\n"
    "  --check[=SECONDS]     exit with 2 if a running program has a deadlock, or a wait\n"
    "                        longer than SECONDS (default 10)\n"
    "top: watch a process and its descendants: rates, and who holds and who waits.\n"
    "  --sort COLUMN         worst, reads, writes, waits, timeouts, waited, longest or name\n"
    "run, report and top:\n"
    "  --debuginfod          ask the servers in DEBUGINFOD_URLS for missing names and lines\n"
    "\n"
    "The exit status of run is COMMAND's, or 125 if abortrw itself fails, 126 if COMMAND\n"
    "cannot be run, 127 if it is not found. See abortrw(1) and abortrw-compare(1).\n";

/* Output that was lost must not pass for success. */
static int flushed(int status)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        die("cannot write to standard output: %s", strerror(errno));
    return status;
}

static _Noreturn void print_and_exit(const char *text)
{
    fputs(text, stdout);
    exit(flushed(EXIT_SUCCESS));
}

int next_option(int argc, char **argv, const char *letters, const struct option *options)
{
    int option = getopt_long(argc, argv, letters, options, NULL);
    if (option == 'h')
        print_and_exit(help);
    if (option == ':')
        die_of_usage("option '%s' needs a value", argv[optind - 1]);
    if (option == '?' && optopt && strncmp(argv[optind - 1], "--", 2) != 0)
        die_of_usage("%s has no option '-%c'", argv[0], optopt);
    if (option == '?')
        die_of_usage("%s has no option '%s'", argv[0], argv[optind - 1]);
    return option;
}

int main(int argc, char **argv)
{
    if (argc < 2)
        die_of_usage("no subcommand given");
    const char *word = argv[1];
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
        print_and_exit(help);
    if (strcmp(word, "--version") == 0)
        print_and_exit("abortrw " ABORTRW_VERSION "\n");
    if (strcmp(word, "run") == 0)
        return run_main(argc - 1, argv + 1);
    if (strcmp(word, "compare") == 0)
        return flushed(compare_main(argc - 1, argv + 1));
    if (strcmp(word, "report") == 0)
        return flushed(report_main(argc - 1, argv + 1));
    if (strcmp(word, "top") == 0)
        return flushed(top_main(argc - 1, argv + 1));
    die_of_usage("unknown %s '%s'", word[0] == '-' ? "option" : "subcommand", word);
}
