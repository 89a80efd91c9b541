/* For programs that are to hang in a known state. */
#ifndef TEST_HANG_H
#define TEST_HANG_H

#include <stdbool.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Until the thread sleeps on a futex, with no timer if `for_good`. */
void await_sleep(pid_t thread, bool for_good);

/* Stop in a debugger if there is one. If not, print "hangs" and wait for one. */
void hang(void);

#ifdef __cplusplus
}
#endif

#endif
