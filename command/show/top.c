/* abortrw top: watch a running process. */
#include "../command.h"
#include "../message.h"
#include "../read/mapping.h"
#include "terminal.h"
#include "view.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_INTERVAL_MS = 250, INTERVAL_MS = 1000 };

struct watch {
    struct view view;
    struct mapping mapping;
    struct sample last;
};

static struct sample take_sample(const struct mapping *mapping)
{
    struct snapshot *snapshot = mapping_read(mapping);
    if (!snapshot)
        exit(EXIT_FAILURE);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (struct sample){snapshot, (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec};
}

static void begin_watch(struct watch *watch, pid_t pid)
{
    char *problem;
    if (!process_find(pid, &watch->view.process, &problem)) {
        complain("%s", problem);
        free(problem);
        exit(EXIT_FAILURE);
    }
    if (!mapping_open(&watch->mapping, watch->view.process.file))
        exit(EXIT_FAILURE);
    watch->last = take_sample(&watch->mapping);
    usleep(FIRST_INTERVAL_MS * 1000);
}

static void render_next(FILE *out, struct watch *watch)
{
    struct sample now = take_sample(&watch->mapping);
    view_render(out, &watch->view, watch->last, now);
    snapshot_free(watch->last.snapshot);
    watch->last = now;
}

static void show_next(struct watch *watch)
{
    char *text;
    size_t size;
    FILE *page = must(open_memstream(&text, &size));
    render_next(page, watch);
    fclose(page);
    terminal_show(text);
    free(text);
}

/* False once it has exited or has executed another program. */
static bool still_runs(const struct process *watched)
{
    struct process now = {0};
    char *problem = NULL;
    bool same = process_find(watched->pid, &now, &problem) && !strcmp(now.file, watched->file);
    free(now.file);
    free(problem);
    return same;
}

static void watch_live(struct watch *watch)
{
    bool runs = true;
    terminal_enter();
    do
        show_next(watch);
    while (terminal_pause(INTERVAL_MS) && (runs = still_runs(&watch->view.process)));
    terminal_leave();
    if (!runs)
        printf("The program in process %d has ended.\n", watch->view.process.pid);
}

static bool has_screen(void)
{
    const char *type = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(type && strcmp(type, "dumb") == 0);
}

static pid_t parse_pid(const char *word)
{
    unsigned long long pid = word[strspn(word, "0123456789")] ? 0 : strtoull(word, NULL, 10);
    if (pid == 0 || pid > INT_MAX)
        die_of_usage("top takes a process id, not '%s'", word);
    return (pid_t)pid;
}

int top_main(int argc, char **argv)
{
    static const struct option options[] = {{"help", no_argument, NULL, 'h'}, {0}};
    next_option(argc, argv, ":h", options);
    if (argc - optind != 1)
        die_of_usage("top takes one process id");

    static struct watch watch;
    begin_watch(&watch, parse_pid(argv[optind]));
    if (has_screen())
        watch_live(&watch);
    else
        render_next(stdout, &watch);
    snapshot_free(watch.last.snapshot);
    mapping_close(&watch.mapping);
    view_free(&watch.view);
    return EXIT_SUCCESS;
}
