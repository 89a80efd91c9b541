// oneTBB's rw_mutex behind the pthread calls.
#include <oneapi/tbb/rw_mutex.h>

using Mutex = tbb::rw_mutex;

#include "adapter.h"
