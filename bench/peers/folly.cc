// folly's SharedMutex behind the pthread calls. Readers use a token, which is its fastest way, so a
// thread may hold only one lock at a time.
#include <folly/SharedMutex.h>

struct Mutex : folly::SharedMutex {
    void lock_shared()
    {
        folly::SharedMutex::lock_shared(token);
    }
    void unlock_shared()
    {
        folly::SharedMutex::unlock_shared(token);
    }

    static inline thread_local Token token;
};

#include "upgrades.h"
