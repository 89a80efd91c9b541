// cases abortrw|glibc: whose locks the process is to have. Prints the name of each case.
#include <abortrw.hpp>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <type_traits>
#include <unistd.h>

using namespace std::chrono;
using mutex = abortrw::shared_mutex;

#define CHECK(...) check(__VA_ARGS__, #__VA_ARGS__, __LINE__)

static void check(bool truth, const char *condition, int line)
{
    if (!truth) {
        std::fprintf(stderr, "line %d: not true: %s\n", line, condition);
        _exit(1);
    }
}

static_assert(std::is_standard_layout_v<mutex> && sizeof(mutex) == sizeof(pthread_rwlock_t));
static_assert(!std::is_move_constructible_v<mutex> && !std::is_move_assignable_v<mutex>);
#ifdef __cpp_constinit
constinit
#endif
    static mutex guard;

template <class Work> static void elsewhere(Work work)
{
    std::thread(work).join();
}

static void readers_share_and_writers_exclude()
{
    {
        std::shared_lock reading(guard);
        elsewhere([] {
            CHECK(std::shared_lock(guard, std::try_to_lock).owns_lock());
            CHECK(!guard.try_lock());
        });
    }
    std::unique_lock writing(guard);
    elsewhere([] {
        CHECK(!guard.try_lock() && !guard.try_lock_shared());
        CHECK(pthread_rwlock_tryrdlock(guard.native_handle()) == EBUSY);
    });
}

static void it_serves_a_condition_variable()
{
    std::condition_variable_any changed;
    bool is_done = false;
    std::shared_lock reading(guard);
    std::thread writer([&] {
        std::scoped_lock writing(guard);
        is_done = true;
        changed.notify_one();
    });
    changed.wait(reading, [&] { return is_done; });
    reading.unlock();
    writer.join();
}

// For how many milliseconds, up to `most`, new readers pass a writer that has begun to wait.
static int readers_pass_writer(abortrw_policy_t policy, int most)
{
    mutex lock(policy);
    int passed = 0;
    lock.lock_shared();
    std::thread writer([&] { std::unique_lock writing(lock); });
    elsewhere([&] {
        for (; passed < most && std::shared_lock(lock, std::try_to_lock); passed++)
            std::this_thread::sleep_for(1ms);
    });
    lock.unlock_shared();
    writer.join();
    return passed;
}

static void the_policy_is_the_one_chosen()
{
    CHECK(readers_pass_writer(ABORTRW_POLICY_READER, 50) == 50);
    CHECK(readers_pass_writer(ABORTRW_POLICY_FAIR, 20000) < 20000);
}

// ---- Time ----

// Half as fast as real time, with an unsigned count and an odd unit.
struct slow_clock {
    using rep = std::uint64_t;
    using period = std::ratio<1, 3000>;
    using duration = std::chrono::duration<rep, period>;
    using time_point = std::chrono::time_point<slow_clock>;
    [[maybe_unused]] static constexpr bool is_steady = true;

    static time_point now()
    {
        return time_point(duration_cast<duration>(steady_clock::now().time_since_epoch() / 2));
    }
};

template <class Rep, class Period> static bool attempt(bool write, duration<Rep, Period> timeout)
{
    return write ? std::unique_lock(guard, timeout).owns_lock()
                 : std::shared_lock(guard, timeout).owns_lock();
}

template <class Clock, class Unit> static bool attempt(bool write, time_point<Clock, Unit> deadline)
{
    return write ? std::unique_lock(guard, deadline).owns_lock()
                 : std::shared_lock(guard, deadline).owns_lock();
}

#ifdef __cpp_lib_jthread
static bool attempt(bool write, const std::stop_token &stop)
{
    bool holds = write ? guard.lock(stop) : guard.lock_shared(stop);
    if (holds)
        write ? guard.unlock() : guard.unlock_shared();
    return holds;
}
#endif

template <class... Limits> static void are_over(Limits... limits)
{
    for (bool write : {false, true}) {
        CHECK((attempt(write, limits) && ...));
        std::unique_lock writing(guard);
        elsewhere([&] { CHECK((!attempt(write, limits) && ...)); });
    }
}

template <class Limit> static void is_far_off(Limit limit)
{
    for (bool write : {false, true}) {
        std::unique_lock writing(guard);
        std::thread waiter([&] { CHECK(attempt(write, limit)); });
        std::this_thread::sleep_for(10ms);
        writing.unlock();
        waiter.join();
    }
}

template <class... Limits> static void are_far_off(Limits... limits)
{
    (is_far_off(limits), ...);
}

using real_seconds = duration<double>;
using limits = std::numeric_limits<double>;

static void a_limit_that_is_over_makes_a_try()
{
    are_over(0s, -1ns, hours::min(), real_seconds(-limits::infinity()),
             real_seconds(limits::quiet_NaN()), system_clock::time_point::min(),
             system_clock::time_point(-1500ms), time_point<steady_clock, hours>::min(),
             slow_clock::time_point());
}

static void the_largest_limits_wait()
{
    are_far_off(nanoseconds::max(), hours::max(), duration<std::uint64_t>::max(),
                real_seconds(limits::infinity()), system_clock::time_point::max(),
                time_point<system_clock, hours>::max(), steady_clock::time_point::max(),
                slow_clock::time_point::max());
}

template <class Clock> static void check_never_early(bool write)
{
    auto deadline = Clock::now() + 10ms;
    CHECK(!attempt(write, deadline) && Clock::now() >= deadline);
}

static void a_timeout_is_never_early()
{
    std::unique_lock writing(guard);
    elsewhere([] {
        for (bool write : {false, true}) {
            check_never_early<system_clock>(write);
            check_never_early<steady_clock>(write);
            check_never_early<slow_clock>(write);
            auto start = steady_clock::now();
            CHECK(!attempt(write, duration<float, std::milli>(7.5F)));
            CHECK(steady_clock::now() - start >= 7500us);
        }
    });
}

static void a_writer_that_locks_again_is_refused()
{
    std::unique_lock writing(guard);
    CHECK(!guard.try_lock_until(slow_clock::time_point::max()));
    CHECK(!guard.try_lock_shared_for(hours::max()));
#ifdef __cpp_exceptions
    std::error_code error;
    try {
        guard.lock_shared();
    } catch (const std::system_error &thrown) {
        error = thrown.code();
    }
    CHECK(error == std::errc::resource_deadlock_would_occur);
#endif
}

// ---- Stop tokens ----

#ifdef __cpp_lib_jthread
static void a_stop_ends_a_wait()
{
    for (bool write : {false, true}) {
        std::unique_lock writing(guard);
        std::jthread waiter([&](const std::stop_token &stop) { CHECK(!attempt(write, stop)); });
        std::this_thread::sleep_for(30ms);
    }
}

static void without_a_stop_the_wait_ends_with_the_lock()
{
    std::stop_source source;
    are_far_off(source.get_token(), std::stop_token());
    source.request_stop();
    CHECK(!attempt(true, source.get_token()) && !attempt(false, source.get_token()));
}

static void a_stop_that_races_with_an_unlock_leaves_no_hold()
{
    for (int round = 0; round < 500; round++) {
        std::atomic<bool> has_begun = false;
        guard.lock();
        std::jthread waiter([&](const std::stop_token &stop) {
            has_begun = true;
            attempt(round % 2, stop);
        });
        while (!has_begun)
            std::this_thread::yield();
        guard.unlock();
        waiter.request_stop();
        waiter.join();
        CHECK(std::unique_lock(guard, std::try_to_lock).owns_lock());
    }
}
#endif

#define RUN(name) (std::puts(#name), name())

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): that fails the test
{
    alarm(120);
    CHECK(argc == 2 && abortrw_active() == (std::strcmp(argv[1], "abortrw") == 0));
    RUN(readers_share_and_writers_exclude);
    RUN(it_serves_a_condition_variable);
    RUN(the_policy_is_the_one_chosen);
    RUN(a_limit_that_is_over_makes_a_try);
    RUN(the_largest_limits_wait);
    RUN(a_timeout_is_never_early);
    RUN(a_writer_that_locks_again_is_refused);
#ifdef __cpp_lib_jthread
    RUN(a_stop_ends_a_wait);
    RUN(without_a_stop_the_wait_ends_with_the_lock);
    RUN(a_stop_that_races_with_an_unlock_leaves_no_hold);
#endif
}
