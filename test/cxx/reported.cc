// For a report: three tries fail on the mutex "tried", and three waits for "waited for" are
// stopped. Every other call that fails here is no try of the user's.
#include "check.hpp"

#ifdef __cpp_lib_jthread
using namespace std::chrono_literals;

// Requests the stop when a wait first reads it, which is after the class's own try.
struct stopping_clock : std::chrono::steady_clock {
    using time_point = std::chrono::time_point<stopping_clock, duration>;
    static inline std::stop_source source;

    static time_point now()
    {
        source.request_stop();
        return {};
    }
};

template <class Guard> static void give_up(mutex &subject)
{
    stopping_clock::source = {};
    std::stop_token stop = stopping_clock::source.get_token();
    CHECK(!Guard(subject, 0s) && !Guard(subject, std::chrono::steady_clock::time_point()));
    CHECK(!Guard(subject, 0s, stop) && !Guard(subject, 12ms, stop));
    CHECK(!Guard(subject, stopping_clock::time_point(1h), stop));
}

static void give_up_behind_a_writer(mutex &subject)
{
    abortrw::write_guard obstacle(subject);
    elsewhere([&] {
        give_up<abortrw::read_guard>(subject);
        give_up<abortrw::upgradable_guard>(subject);
        give_up<abortrw::write_guard>(subject);
    });
}

int main() // NOLINT(bugprone-exception-escape): that fails the test
{
    alarm(120);
    mutex tried, waited_for, shared;
    tried.set_name("tried");
    waited_for.set_name("waited for");

    abortrw::write_guard obstacle(tried);
    elsewhere(
        [&] { CHECK(!tried.try_lock() && !tried.try_lock_shared() && !tried.try_lock_upgrade()); });

    give_up_behind_a_writer(waited_for);
    waited_for.lock_upgrade();
    waited_for.unlock_upgrade_and_lock_shared();
    elsewhere([&] {
        if (abortrw::read_guard second{waited_for, 0s})
            CHECK(!waited_for.try_unlock_shared_and_lock_for(0s));
        if (abortrw::upgradable_guard looking{waited_for, 0s})
            CHECK(!looking.upgrade(0s) && !looking.upgrade(1ms, std::stop_token()));
    });
    waited_for.unlock_shared();

    // A process-shared lock takes no token, so the class waits for it in slices.
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(shared.native_handle(), &attributes);
    give_up_behind_a_writer(shared);
}
#endif
