#include "drills.h"

#include "../crash.h"
#include "../trial.h"
#include "stage.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const struct drill *current;
static int setting;

static _Noreturn void report(const char *what)
{
    printf("FAILURE: drill %s, setting %s: %s\nReplay: %s --drills\n", current->name,
           setting_names[setting], what, program_invocation_name);
    fflush(stdout);
    _exit(1);
}

void expect(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    char what[256];
    snprintf(what, sizeof what, "%s:%d expects %s", basename(file), line, text);
    report(what);
}

static void run_under_each_setting(void)
{
    for (setting = 0; setting < SETTINGS; setting++) {
        if (!(current->settings >> setting & 1))
            continue;
        crash_note_progress();
        stage.fair = setting % 2;
        stage.strict = setting / 2;
        stage_reset();
        current->run();
    }
}

void drills_run(void)
{
    static const struct drill *const kinds[] = {backoff_drills,  cost_drills,    hold_drills,
                                                patience_drills, queue_drills,   table_drills,
                                                upgrade_drills,  waiting_drills, NULL};
    int count = 0;
    crash_watch(report);
    for (const struct drill *const *kind = kinds; *kind; kind++)
        for (current = *kind; current->name; current++, count++)
            run_under_each_setting();
    printf("ok   %d drills\n", count);
}
