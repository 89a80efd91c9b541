#include "complain.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

void complain(const char *line)
{
    int saved = errno;
    sigset_t pipe_signal, mask;
    sigemptyset(&pipe_signal);
    sigaddset(&pipe_signal, SIGPIPE);

    pthread_sigmask(SIG_BLOCK, &pipe_signal, &mask);
    if (write(STDERR_FILENO, line, strlen(line)) < 0 && errno == EPIPE)
        sigtimedwait(&pipe_signal, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    errno = saved;
}
