/* abortrw top: watch a running service. */
#include "../clock.h"
#include "../command.h"
#include "../message.h"
#include "../read/symbols.h"
#include "table.h"
#include "terminal.h"
#include "watch.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FIRST_INTERVAL_MS = 250, INTERVAL_MS = 1000, LIST_ON_SCREEN = 10 };

struct screen {
    int order;
    long first_line;
    bool whole_names;
};

static void show(struct watch *watch, struct screen *screen)
{
    char *text;
    size_t size;
    FILE *page = must(open_memstream(&text, &size));
    table_sort(&watch->view.summary, screen->order);
    view_render(page, &watch->view,
                (struct style){LIST_ON_SCREEN, terminal_size().columns, screen->whole_names});
    fclose(page);
    char *keys =
        format_text("q quits, arrows scroll, s sorts (%s), n %s names",
                    table_order_name(screen->order), screen->whole_names ? "shortens" : "unfolds");
    terminal_show(text, &screen->first_line, keys);
    free(keys);
    free(text);
}

static void obey_key(struct screen *screen, int key)
{
    long page = terminal_size().rows - 1;
    screen->first_line += key == KEY_DOWN || key == 'j'        ? 1
                          : key == KEY_UP || key == 'k'        ? -1
                          : key == KEY_PAGE_DOWN || key == ' ' ? page
                          : key == KEY_PAGE_UP || key == 'b'   ? -page
                          : key == KEY_END || key == 'G'       ? INT_MAX
                          : key == KEY_HOME || key == 'g'      ? -INT_MAX
                                                               : 0;
    if (key == 's' || key == 'S')
        screen->order = (screen->order + (key == 's' ? 1 : TABLE_ORDERS - 1)) % TABLE_ORDERS;
    screen->whole_names ^= key == 'n';
}

/* False if the user wants to quit. */
static bool browse(struct watch *watch, struct screen *screen)
{
    uint64_t end_ns = monotonic_ns() + (uint64_t)INTERVAL_MS * MILLISECOND;
    for (uint64_t now_ns; (now_ns = monotonic_ns()) < end_ns;) {
        show(watch, screen);
        int key = terminal_key((int)((end_ns - now_ns) / MILLISECOND) + 1);
        if (key == 'q' || key == 'Q' || key == NO_KEYBOARD)
            return false;
        obey_key(screen, key);
    }
    return true;
}

/* Between two programs a process has no file for a moment. */
static bool still_runs(struct watch *watch)
{
    if (watch_sample(watch))
        return true;
    usleep(FIRST_INTERVAL_MS * 1000);
    return watch_sample(watch);
}

static void watch_live(struct watch *watch, int order)
{
    struct screen screen = {.order = order};
    bool runs = true;
    terminal_enter();
    while (runs && browse(watch, &screen))
        runs = still_runs(watch);
    terminal_leave();
    if (!runs && watch->folder)
        printf("The programs have ended.\n");
    else if (!runs)
        printf("The program in process %d has ended.\n", watch->pid);
}

static bool has_screen(void)
{
    const char *type = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(type && strcmp(type, "dumb") == 0);
}

static void parse_target(const char *word, struct watch *watch)
{
    struct stat status;
    bool is_number = !word[strspn(word, "0123456789")];
    unsigned long long pid = is_number ? strtoull(word, NULL, 10) : 0;
    if (pid > 0 && pid <= INT_MAX)
        watch->pid = process_of_thread((pid_t)pid);
    else if (!is_number && stat(word, &status) == 0 && S_ISDIR(status.st_mode))
        watch->folder = word;
    else
        die_of_usage("top takes a folder or a process id, not '%s'", word);
}

static int parse_order(const char *word)
{
    for (int order = 0; order < TABLE_ORDERS; order++)
        if (strcasecmp(word, table_order_name(order)) == 0)
            return order;
    die("--sort takes worst, reads, writes, waits, timeouts, waited, longest or name, not '%s'",
        word);
}

static int watch_service(struct watch *watch, int order)
{
    if (!watch_sample(watch) || (usleep(FIRST_INTERVAL_MS * 1000), !still_runs(watch))) {
        watch_complain(watch);
        return EXIT_FAILURE;
    }
    table_sort(&watch->view.summary, order);
    if (has_screen())
        watch_live(watch, order);
    else
        view_render(stdout, &watch->view, EVERYTHING);
    return EXIT_SUCCESS;
}

int top_main(int argc, char **argv)
{
    static const struct option options[] = {{"sort", required_argument, NULL, 's'},
                                            {"debuginfod", no_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    int order = 0;
    bool asks_servers = false;
    for (int option; (option = next_option(argc, argv, ":h", options)) != -1;)
        if (option == 'd')
            asks_servers = true;
        else
            order = parse_order(optarg);
    if (argc - optind != 1)
        die_of_usage("top takes one process id or folder");

    struct watch watch = {0};
    parse_target(argv[optind], &watch);
    symbols_start(asks_servers);
    symbols_look_in(&watch.view.known.census);
    int status = watch_service(&watch, order);
    watch_free(&watch);
    return status;
}
