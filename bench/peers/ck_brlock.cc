// Concurrency Kit's big-reader lock behind the pthread calls. It only spins, so it is unfit for
// more threads than cores. A thread registers with the first lock that it reads, and must read no
// other.
#include <ck_brlock.h>

class Mutex
{
  public:
    void lock()
    {
        ck_brlock_write_lock(&brlock);
    }
    void unlock()
    {
        ck_brlock_write_unlock(&brlock);
    }
    void lock_shared()
    {
        if (__builtin_expect(!reader, false))
            register_reader();
        ck_brlock_read_lock(&brlock, reader);
    }
    void unlock_shared()
    {
        ck_brlock_read_unlock(reader);
    }

  private:
    // On lines of its own, and never freed: writers go on looking at it after its thread has ended.
    struct alignas(128) Reader : ck_brlock_reader_t {
    };

    __attribute__((noinline)) void register_reader()
    {
        reader = new Reader;
        ck_brlock_read_register(&brlock, reader);
    }

    static inline thread_local Reader *reader;
    ck_brlock_t brlock = CK_BRLOCK_INITIALIZER;
};

#include "adapter.h"
