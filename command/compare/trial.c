#include "trial.h"

#include "../clock.h"
#include "../launch/child.h"
#include "../launch/library.h"
#include "../message.h"
#include "progress.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_LINE = 1 << 20, CHUNK = 1 << 16, LARGEST_PIPE = 1 << 20 };

const char *const policy_names[POLICIES] = {"glibc", "reader", "fair"};

static sigset_t first_mask;
static int signals;       /* a signalfd */
static off_t input_start; /* negative unless standard input is a file */

void trials_prepare(void)
{
    struct stat input;
    bool is_file = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode);
    input_start = is_file ? lseek(STDIN_FILENO, 0, SEEK_CUR) : -1;

    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGCONT);
    struct sigaction on_hangup;
    if (sigaction(SIGHUP, NULL, &on_hangup) == 0 && on_hangup.sa_handler != SIG_IGN) /* nohup */
        sigaddset(&set, SIGHUP);
    sigprocmask(SIG_BLOCK, &set, &first_mask);
    if ((signals = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK)) < 0)
        die("cannot wait for signals: %s", strerror(errno));
}

bool trials_withhold_input(void)
{
    int waiting;
    return input_start < 0 && !isatty(STDIN_FILENO) &&
           ioctl(STDIN_FILENO, FIONREAD, &waiting) == 0 && waiting > 0;
}

/* ---- In the keeper ---- */

/* The policy "glibc" is for a program that is linked with the library. */
static void set_environment(const struct trial *trial)
{
    if (trial->policy == GLIBC)
        withhold_library();
    unsetenv("ABORTRW_STATS");
    unsetenv("ABORTRW_STATS_MADE");
    if (setenv("ABORTRW_POLICY", policy_names[trial->policy], 1) != 0 ||
        (trial->folder && (setenv("ABORTRW_STATS", trial->folder, 1) != 0 ||
                           setenv("ABORTRW_STATS_MADE", trial->folder, 1) != 0)))
        die("out of memory");
}

static void set_descriptors(int output)
{
    if (input_start >= 0) {
        lseek(STDIN_FILENO, input_start, SEEK_SET);
    } else {
        close(STDIN_FILENO);
        if (open("/dev/null", O_RDONLY) != STDIN_FILENO)
            die("cannot open /dev/null: %s", strerror(errno));
    }
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
}

static _Noreturn void become_keeper(const struct trial *trial, int output, int answer)
{
    set_environment(trial);
    set_descriptors(output);
    sigprocmask(SIG_SETMASK, &first_mask, NULL);
    struct outcome outcome = keep(trial->command, trial->timeout_ns);
    _exit(write(answer, &outcome, sizeof outcome) != sizeof outcome);
}

/* ---- The output ---- */

struct line {
    char *text;
    size_t length;
};

static void end_line(struct trial *trial, struct line *line)
{
    if (!line->length)
        return;
    line->text[line->length] = '\0';
    line->length = 0;
    if (trial->metric)
        metric_search(trial->metric, line->text, &trial->matches);
    if (!*trial->remark && strncmp(line->text, "abortrw: ", strlen("abortrw: ")) == 0)
        snprintf(trial->remark, sizeof trial->remark, "%s", line->text + strlen("abortrw: "));
}

static void add_to_tail(struct trial *trial, const char *bytes, size_t count)
{
    size_t room = sizeof trial->tail - 1, length = strlen(trial->tail);
    size_t added = count < room ? count : room,
           kept = length + added < room ? length : room - added;
    memmove(trial->tail, trial->tail + length - kept, kept);
    *(char *)mempcpy(trial->tail + kept, bytes + count - added, added) = '\0';
}

/* Returns whether there was any. A carriage return or a null byte ends a line too. */
static bool read_output(struct trial *trial, int output, struct line *line)
{
    static char bytes[CHUNK];
    ssize_t count = read(output, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\r' || bytes[i] == '\0')
            bytes[i] = '\n';
        if (bytes[i] == '\n' || line->length == LONGEST_LINE)
            end_line(trial, line);
        if (bytes[i] != '\n')
            line->text[line->length++] = bytes[i];
    }
    if (count > 0)
        add_to_tail(trial, bytes, (size_t)count);
    return count > 0;
}

/* ---- Waiting for the keeper ---- */

/* A signal that has come, or 0. A request to end counts before SIGCONT. */
static int take_signal(int earlier)
{
    struct signalfd_siginfo info;
    while (read(signals, &info, sizeof info) == sizeof info)
        if (!earlier || earlier == SIGCONT)
            earlier = (int)info.ssi_signo;
    return earlier;
}

/* Until the keeper answers or dies. The output has no end while the keeper has it open. */
static int attend(struct trial *trial, pid_t keeper, int output, int answer)
{
    static char text[LONGEST_LINE + 1];
    struct line line = {text, 0};
    struct pollfd files[] = {{answer, POLLIN, 0}, {output, POLLIN, 0}, {signals, POLLIN, 0}};
    int number = 0;
    while (!files[0].revents) {
        poll(files, sizeof files / sizeof *files, progress_draw());
        read_output(trial, output, &line);
        number = take_signal(number);
        if (number && number != SIGCONT && !files[0].revents)
            kill(keeper, SIGTERM);
    }
    for (int left = LARGEST_PIPE; left && read_output(trial, output, &line);)
        left -= CHUNK;
    end_line(trial, &line);
    return number;
}

static int run_once(struct trial *trial)
{
    int output[2], answer[2];
    bool has_pipes = pipe2(output, O_CLOEXEC) == 0 && pipe2(answer, O_CLOEXEC) == 0;
    pid_t keeper = has_pipes ? fork_tied(SIGTERM) : -1;
    if (keeper < 0)
        die("cannot start a process: %s", strerror(errno));
    if (keeper == 0)
        become_keeper(trial, output[1], answer[1]);
    close(output[1]);
    close(answer[1]);
    fcntl(output[0], F_SETFL, O_NONBLOCK);

    int number = attend(trial, keeper, output[0], answer[0]);
    if (read(answer[0], &trial->outcome, sizeof trial->outcome) != sizeof trial->outcome)
        trial->outcome = (struct outcome){.ending = CALLED_OFF};
    waitpid(keeper, NULL, 0);
    close(output[0]);
    close(answer[0]);
    return number;
}

/* While we were stopped nobody read the output, which may have held the command up. So after
 * SIGCONT the run is made again. */
int trial_run(struct trial *trial)
{
    const struct trial fresh = *trial;
    int number = take_signal(0);
    if (number && number != SIGCONT)
        return number;
    do {
        *trial = fresh;
        uint64_t start_ns = monotonic_ns();
        number = run_once(trial);
        trial->took_ns = monotonic_ns() - start_ns;
    } while (number == SIGCONT);
    return number;
}
