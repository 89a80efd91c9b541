// absl::Mutex behind the pthread calls.
#include <absl/synchronization/mutex.h>

struct Mutex : absl::Mutex {
    void lock()
    {
        Lock();
    }
    void unlock()
    {
        Unlock();
    }
    void lock_shared()
    {
        ReaderLock();
    }
    void unlock_shared()
    {
        ReaderUnlock();
    }
};

// A packaged Abseil may have its debugging aid on, which would slow it unfairly.
__attribute__((constructor)) static void turn_off_deadlock_detection()
{
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

#include "adapter.h"
