#include "foreground.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* A descriptor that we kept would hide from the other end that the command has closed its own. */
bool foreground_move(pid_t from, pid_t to)
{
    int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (terminal < 0)
        return false;
    bool moved = tcgetpgrp(terminal) == from && tcsetpgrp(terminal, to) == 0;
    close(terminal);
    return moved;
}

/* Some shells make their pipes of sockets. */
static bool is_pipe(int descriptor)
{
    struct stat status;
    return fstat(descriptor, &status) == 0 &&
           (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

bool foreground_is_shared(void)
{
    return is_pipe(STDOUT_FILENO) || is_pipe(STDERR_FILENO);
}
