// boost::upgrade_mutex behind the pthread calls. It is faster without Boost's interruption of
// threads, which the other locks do not offer either.
#define BOOST_THREAD_DONT_PROVIDE_INTERRUPTIONS
#include <boost/thread/shared_mutex.hpp>

using Mutex = boost::upgrade_mutex;

#define ONLY_ONE_LOCK
#include "upgrades.h"
