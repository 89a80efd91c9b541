/* abortrw.h, for a module that is built with -fPIC and finds the library only as a preload. The
 * dynamic linker then runs the constructors of such a shared object before the library's. */
#ifndef ABORTRW_TEST_WEAK_CALLS_H
#define ABORTRW_TEST_WEAK_CALLS_H

#include "../../../include/abortrw.h"

#pragma weak abortrw_abort
#pragma weak abortrw_downgrade
#pragma weak abortrw_downgrade_to_uplock
#pragma weak abortrw_first_try
#pragma weak abortrw_set_name
#pragma weak abortrw_tryupgrade
#pragma weak abortrw_tryuplock
#pragma weak abortrw_upgrade
#pragma weak abortrw_uplock
#pragma weak abortrw_upunlock
#pragma weak abortrw_wrlock

#endif
