/* The subcommands. Each takes its own name as argv[0] and returns the exit status. */
#ifndef ABORTRW_COMMAND_H
#define ABORTRW_COMMAND_H

#include <getopt.h>

int run_main(int argc, char **argv);
int report_main(int argc, char **argv);
int top_main(int argc, char **argv);
int compare_main(int argc, char **argv);

/* Put the library into the environment as abortrw run does, and warn if it cannot take effect in
 * `command`. */
void arrange_preload(const char *command);

/* Like getopt_long, but dies of a bad option, and deals with the option whose value is 'h' by
 * printing the help. `letters` begins with ':', or with "+:" to stop at the first operand. */
int next_option(int argc, char **argv, const char *letters, const struct option *options);

#endif
