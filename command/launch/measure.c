#include "measure.h"

#include "../../preload/setting_values.h"
#include "../message.h"
#include "../read/folder.h"
#include "../show/render.h"
#include "child.h"
#include "stand_in.h"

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

/* Complains and returns NULL if it fails. */
static char *make_temporary_folder(void)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *folder = format_text("%s/abortrw.XXXXXX", parent);
    if (mkdtemp(folder))
        return folder;
    complain("no statistics: cannot make a folder in %s: %s", parent, strerror(errno));
    free(folder);
    return NULL;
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

static void report_on_run(const struct listing *files, const struct listing *earlier)
{
    struct summary summary = {0};
    bool all_good = folder_summarize(files, earlier, &summary);
    if (summary.files)
        render_report(stderr, &summary, ROWS_SHOWN);
    else if (all_good)
        complain("no statistics were written: the library did not take effect, or has said why");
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
static void report_apart(const struct listing *files, const struct listing *earlier)
{
    pid_t reporter = fork_tied(SIGKILL);
    if (reporter > 0)
        await_reporter(reporter);
    else
        report_on_run(files, earlier);
    if (reporter == 0)
        _exit(EXIT_SUCCESS);
}

void run_and_report(char **command, const char *folder)
{
    if (folder)
        set_folder(folder);
    char *path = folder_from_environment();
    bool is_temporary = !path;
    if (is_temporary)
        path = make_temporary_folder();
    struct listing earlier, files;
    if (!path || !prepare_folder(path, &earlier)) {
        unsetenv("ABORTRW_STATS");
        exit(execute(command));
    }
    set_folder(path);

    bool started;
    int status = stand_in_for(command, &started);
    folder_list(path, &files);
    if (started)
        report_apart(&files, &earlier);
    if (is_temporary)
        folder_remove(&files);
    listing_free(&files);
    listing_free(&earlier);
    free(path);
    end_like(status);
}
