#include "complain.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

/* Take back the blocked signal that a failed write raised. It may have merged with one that was
 * pending before, which is the program's to keep. */
static void take_back(int number, const sigset_t *pending_before)
{
    sigset_t only, pending;
    sigemptyset(&only);
    sigaddset(&only, number);
    sigtimedwait(&only, NULL, &(struct timespec){0});
    sigpending(&pending);
    if (sigismember(pending_before, number) && !sigismember(&pending, number))
        raise(number);
}

void complain(const char *line)
{
    int saved = errno;
    sigset_t from_writing, mask, pending;
    sigemptyset(&from_writing);
    sigaddset(&from_writing, SIGPIPE);
    sigaddset(&from_writing, SIGXFSZ);
    sigaddset(&from_writing, SIGTTOU); /* a terminal sends none while it is blocked */

    /* On Linux this is pthread_sigmask, which libc has only since 2.32. */
    sigprocmask(SIG_BLOCK, &from_writing, &mask);
    sigpending(&pending);
    if (write(STDERR_FILENO, line, strlen(line)) < 0 && (errno == EPIPE || errno == EFBIG))
        take_back(errno == EPIPE ? SIGPIPE : SIGXFSZ, &pending);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    errno = saved;
}
