// What the programs in this folder share.
#ifndef ABORTRW_TEST_CHECK_HPP
#define ABORTRW_TEST_CHECK_HPP

#include <abortrw.hpp>

#include <cstdio>
#include <cstring>
#include <thread>
#include <unistd.h>

using mutex = abortrw::shared_mutex;

#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

inline void check(bool truth, const char *condition, int line)
{
    if (!truth) {
        std::fprintf(stderr, "line %d: not true: %s\n", line, condition);
        _exit(1);
    }
}

inline bool is_glibcs;

// The argument says whose locks the process is to have: abortrw, glibc (the library is not active)
// or off (ABORTRW_POLICY=glibc).
inline void begin(int argc, char **argv)
{
    alarm(120);
    CHECK(argc == 2 && abortrw_active() == (std::strcmp(argv[1], "glibc") != 0));
    is_glibcs = std::strcmp(argv[1], "abortrw") != 0;
}

template <class Work> void elsewhere(Work work)
{
    std::thread(work).join();
}

enum class hold { none, read, upgradable, write };

// The strongest hold, as another thread finds by trying the C calls.
inline hold hold_on(mutex &subject)
{
    pthread_rwlock_t *lock = subject.native_handle();
    hold found = hold::write;
    elsewhere([&] {
        if (pthread_rwlock_trywrlock(lock) == 0)
            found = hold::none;
        else if (pthread_rwlock_tryrdlock(lock) != 0)
            return;
        else if (is_glibcs || (abortrw_tryuplock(lock) == 0 && abortrw_upunlock(lock) == 0))
            found = hold::read;
        else
            found = hold::upgradable;
        pthread_rwlock_unlock(lock);
    });
    return found;
}

// For a hold that is upgradable or comes from a conversion, which on glibc's lock is a write hold.
inline bool has(mutex &subject, hold expected)
{
    return hold_on(subject) == (is_glibcs ? hold::write : expected);
}

#endif
