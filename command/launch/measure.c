#include "measure.h"

#include "../../preload/setting_values.h"
#include "../message.h"
#include "../read/folder.h"
#include "../read/gaps.h"
#include "../read/symbols.h"
#include "../show/render.h"
#include "../text.h"
#include "child.h"
#include "endings.h"
#include "stand_in.h"
#include "temporary.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROWS_SHOWN = 10, GRACE_SECONDS = 1 };

/* The value of ABORTRW_STATS as the library reads it, for the caller to free. NULL if unset. */
static char *folder_from_environment(void)
{
    const char *value = getenv("ABORTRW_STATS");
    value = skip_spaces(value ? value : "");
    size_t length = length_without_spaces(value);
    return length ? must(strndup(value, length)) : NULL;
}

/* Links are left for the library to judge. */
static void set_folder(const char *folder)
{
    char *here = folder[0] == '/' ? NULL : get_current_dir_name();
    char *path = format_text("%s%s%s", here ? here : "", here ? "/" : "", folder);
    if (setenv("ABORTRW_STATS", path, 1) != 0)
        die("cannot set ABORTRW_STATS: %s", strerror(errno));
    free(path);
    free(here);
}

void anchor_statistics_folder(void)
{
    char *folder = folder_from_environment();
    if (folder)
        set_folder(folder);
    free(folder);
}

/* Complains if the folder cannot be made or written to. */
static bool prepare_folder(const char *folder, struct listing *earlier)
{
    if ((mkdir(folder, 0700) == 0 || errno == EEXIST) && folder_list(folder, earlier) &&
        access(folder, W_OK | X_OK) == 0)
        return true;
    complain("no statistics: cannot write to folder %s: %s", folder, strerror(errno));
    return false;
}

struct run {
    struct report_options options;
    char *folder;
    bool is_temporary;
    char *heirloom; /* the variable by which the library knows that the folder was made for it */
    struct listing earlier, files;
    struct lookout lookout;
    struct circumstances known;
};

struct report {
    const struct circumstances *known;
    struct summary *summary;
};

static void add_to_report(void *context, const char *file_name, struct snapshot *snapshot)
{
    (void)file_name;
    const struct report *report = context;
    summary_add(report->summary, snapshot, report->known);
}

static void report_on_run(const struct run *run)
{
    struct summary summary = {0};
    struct style style = {.most = ROWS_SHOWN};
    endings_note(&run->lookout, &run->files);
    symbols_start(run->options.asks_servers);
    symbols_look_in(&run->known.census);
    bool all_good =
        folder_read(&run->files, add_to_report, &(struct report){&run->known, &summary});
    gaps_of_running(&summary, &run->known.census);
    if (summary.files)
        lookout_report(&run->lookout, &summary);
    summary_sort(&summary);
    if (summary.files)
        render_report(stderr, &summary, style);
    else if (all_good)
        complain("no statistics were written: the library did not take effect, or has said why");
    if (run->known.census.count)
        complain("the statistics go on in %s: see abortrw top and abortrw report on that folder",
                 run->folder);
    summary_free(&summary);
}

/* A request to end may have been meant for the command, so the report still gets a moment. */
static void await_reporter(pid_t reporter)
{
    static const int awaited[] = {SIGCHLD, SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof awaited / sizeof *awaited; i++)
        sigaddset(&set, awaited[i]);
    for (bool is_hurried = false; waitpid(reporter, NULL, WNOHANG) == 0;) {
        int number = sigwaitinfo(&set, NULL);
        if (number == SIGALRM && is_hurried) {
            kill(reporter, SIGKILL);
        } else if (number > 0 && number != SIGCHLD && !is_hurried) {
            is_hurried = true;
            alarm(GRACE_SECONDS);
        }
    }
}

/* In a process of its own, a report that fails or hangs cannot change how we end. */
static void report_apart(const struct run *run)
{
    pid_t reporter = fork_tied(SIGKILL);
    if (reporter > 0)
        await_reporter(reporter);
    else
        report_on_run(run);
    if (reporter == 0)
        _exit(EXIT_SUCCESS);
}

static void announce_folder(struct run *run)
{
    set_folder(run->folder);
    const char *path = must(getenv("ABORTRW_STATS"));
    run->heirloom = format_text("ABORTRW_STATS_MADE=%s", path);
    if (putenv(run->heirloom) != 0)
        die("cannot set ABORTRW_STATS_MADE: %s", strerror(errno));
}

/* One that has just executed a program has no file yet, but has the variable. */
static struct census survivors(const struct run *run)
{
    struct process own = {0};
    if (proc_is_ours())
        process_read(getpid(), &own);
    return census_of_folder(run->folder, own.started, run->heirloom);
}

static void conclude(struct run *run, bool started)
{
    run->known.census = survivors(run);
    folder_list(run->folder, &run->files);
    listing_subtract(&run->files, &run->earlier);
    if (started)
        report_apart(run);
    if (run->is_temporary && !run->known.census.count)
        folder_remove(run->folder);
    census_free(&run->known.census);
    lookout_free(&run->lookout);
    listing_free(&run->files);
    listing_free(&run->earlier);
}

/* After a failure to execute the command, which may have been meant as the folder. */
static void suggest_equals_sign(const struct run *run, char **command)
{
    struct stat status;
    if (run->options.may_lack_sign &&
        (stat(command[0], &status) == 0 ? S_ISDIR(status.st_mode) : command[1] != NULL))
        complain("to keep the statistics in a folder, write --stats=%s", command[0]);
}

/* A service manager heeds notifications only from the process that it started, and hands sockets
 * only to that one, so the command cannot be our child. */
static bool is_under_service_manager(void)
{
    static const char *const variables[] = {"NOTIFY_SOCKET", "LISTEN_PID", "WATCHDOG_PID"};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *value = getenv(variables[i]);
        if (value && *value)
            return true;
    }
    return false;
}

static _Noreturn void execute_in_place(const struct run *run, char **command)
{
    char *path = as_text(must(getenv("ABORTRW_STATS")));
    complain("under a service manager no report follows; the statistics are in %s", path);
    free(path);
    int status = execute(command);
    suggest_equals_sign(run, command);
    if (run->is_temporary)
        rmdir(run->folder);
    exit(status);
}

void run_and_report(char **command, struct report_options options)
{
    if (options.folder)
        set_folder(options.folder);
    struct run run = {.options = options, .folder = folder_from_environment()};
    run.is_temporary = !run.folder;
    if (run.is_temporary)
        run.folder = make_temporary_folder();
    if (!run.folder || !prepare_folder(run.folder, &run.earlier)) {
        unsetenv("ABORTRW_STATS");
        exit(execute(command));
    }
    announce_folder(&run);
    if (is_under_service_manager())
        execute_in_place(&run, command);

    bool started;
    int status = stand_in_for(command, &run.lookout, &started);
    if (!started)
        suggest_equals_sign(&run, command);
    conclude(&run, started);
    free(run.folder);
    end_like(status);
}
