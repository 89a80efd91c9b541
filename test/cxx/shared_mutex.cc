// cases abortrw|glibc|off: the class and its guards. Prints the name of each case.
#include "check.hpp"

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <shared_mutex>
#include <sys/resource.h>
#include <type_traits>

using namespace std::chrono;

static_assert(std::is_standard_layout_v<mutex> && sizeof(mutex) == sizeof(pthread_rwlock_t));
static_assert(!std::is_move_constructible_v<mutex> && !std::is_move_assignable_v<mutex>);
#ifdef __cpp_constinit
constinit
#endif
    static mutex guard;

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

// The ways to wait, and the members for them that take a duration, a time point or a stop.

enum way { READ, WRITE, UPLOCK, UPGRADE };

template <class Rep, class Period, class... Stop>
static bool call(way which, duration<Rep, Period> timeout, const Stop &...stop)
{
    return which == READ     ? guard.try_lock_shared_for(timeout, stop...)
           : which == WRITE  ? guard.try_lock_for(timeout, stop...)
           : which == UPLOCK ? guard.try_lock_upgrade_for(timeout, stop...)
                             : guard.try_unlock_upgrade_and_lock_for(timeout, stop...);
}

template <class Clock, class Unit, class... Stop>
static bool call(way which, time_point<Clock, Unit> time, const Stop &...stop)
{
    return which == READ     ? guard.try_lock_shared_until(time, stop...)
           : which == WRITE  ? guard.try_lock_until(time, stop...)
           : which == UPLOCK ? guard.try_lock_upgrade_until(time, stop...)
                             : guard.try_unlock_upgrade_and_lock_until(time, stop...);
}

#ifdef __cpp_lib_jthread
static bool call(way which, const std::stop_token &stop)
{
    return which == READ     ? guard.lock_shared(stop)
           : which == WRITE  ? guard.lock(stop)
           : which == UPLOCK ? guard.lock_upgrade(stop)
                             : guard.unlock_upgrade_and_lock(stop);
}
#endif

static void release(way which, bool succeeded)
{
    if (which == (succeeded ? UPLOCK : UPGRADE))
        guard.unlock_upgrade();
    else if (succeeded)
        which == READ ? guard.unlock_shared() : guard.unlock();
}

template <class... Limits> static bool attempt(way which, const Limits &...limits)
{
    if (which == UPGRADE)
        guard.lock_upgrade();
    bool succeeded = call(which, limits...);
    release(which, succeeded);
    return succeeded;
}

// For each way, runs `work` on another thread, behind a hold that makes it wait. The hold ends
// after `held`, or without that after the work. On glibc's lock an upgrade never waits.
static void behind_a_hold(const std::function<void(way)> &work, milliseconds held = {})
{
    for (way which : {READ, WRITE, UPLOCK, UPGRADE}) {
        if (which == UPGRADE && is_glibcs)
            continue;
        which == UPGRADE ? guard.lock_shared() : guard.lock();
        std::thread waiter(work, which);
        held.count() ? std::this_thread::sleep_for(held) : waiter.join();
        which == UPGRADE ? guard.unlock_shared() : guard.unlock();
        if (waiter.joinable())
            waiter.join();
        CHECK(hold_on(guard) == hold::none);
    }
}

template <class... Limits> static void are_over(Limits... limits)
{
    for (way which : {READ, WRITE, UPLOCK, UPGRADE})
        CHECK((attempt(which, limits) && ...));
    behind_a_hold([&](way which) { CHECK((!attempt(which, limits) && ...)); });
}

template <class... Limits> static void is_far_off(Limits... limits)
{
    behind_a_hold([&](way which) { CHECK(attempt(which, limits...)); }, 3ms);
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

static long sleeps_so_far()
{
    rusage usage;
    CHECK(getrusage(RUSAGE_THREAD, &usage) == 0);
    return usage.ru_nvcsw;
}

// A page fault is a sleep too, so a few are allowed.
static void a_limit_that_has_just_run_out_does_not_sleep()
{
    behind_a_hold([](way which) {
        long before = sleeps_so_far();
        for (int i = 0; i < 100; i++)
            CHECK(!attempt(which, 0s) && !attempt(which, steady_clock::now()));
        CHECK(sleeps_so_far() - before < 20);
    });
}

static void template_arguments_may_be_spelled_out()
{
    auto write_for = &mutex::try_lock_for<long, std::milli>;
    bool (mutex::*read_for)(const seconds &) = &mutex::try_lock_shared_for;
    auto read_until = &mutex::try_lock_shared_until<steady_clock, seconds>;
    CHECK((guard.*write_for)(1s) && hold_on(guard) == hold::write);
    guard.unlock();
    CHECK(guard.try_lock_until<system_clock>(system_clock::now()) && hold_on(guard) == hold::write);
    guard.unlock();
    CHECK((guard.*read_for)(0s) && hold_on(guard) == hold::read);
    guard.unlock_shared();
    CHECK((guard.*read_until)({}) && hold_on(guard) == hold::read);
    guard.unlock_shared();
    CHECK(guard.try_lock_shared_for<long, std::milli>({}) && hold_on(guard) == hold::read);
    guard.unlock_shared();
}

// Neither the base's templates nor its private members get in the way of these calls.
struct derived : mutex {
    using mutex::try_lock_for;

    bool try_lock_for(long count)
    {
        return attempt(READ, 0s) && try_lock_for(milliseconds(count));
    }
};

static void a_derived_class_may_add_overloads()
{
    derived subject;
    CHECK(subject.try_lock_for(5) && hold_on(subject) == hold::write);
    subject.unlock();
}

static void the_largest_limits_wait()
{
    are_far_off(nanoseconds::max(), hours::max(), duration<std::uint64_t>::max(),
                real_seconds(limits::infinity()), system_clock::time_point::max(),
                time_point<system_clock, hours>::max(), steady_clock::time_point::max(),
                slow_clock::time_point::max());
}

template <class Clock, class... Stop> static void check_never_early(way which, const Stop &...stop)
{
    auto deadline = Clock::now() + 6ms;
    CHECK(!attempt(which, deadline, stop...) && Clock::now() >= deadline);
}

template <class... Stop> static void times_out_but_never_early(const Stop &...stop)
{
    behind_a_hold([&](way which) {
        check_never_early<system_clock>(which, stop...);
        check_never_early<steady_clock>(which, stop...);
        check_never_early<slow_clock>(which, stop...);
        auto start = steady_clock::now();
        CHECK(!attempt(which, duration<float, std::milli>(12.5F), stop...));
        CHECK(steady_clock::now() - start >= 12500us);
    });
}

static void a_timeout_is_never_early()
{
    times_out_but_never_early();
}

#ifdef __cpp_exceptions
static bool throws(std::errc expected, const std::function<void()> &work)
{
    try {
        work();
    } catch (const std::system_error &thrown) {
        return thrown.code() == expected;
    }
    return false;
}
#endif

static void a_writer_that_locks_again_is_refused()
{
    std::unique_lock writing(guard);
    CHECK(!guard.try_lock_until(slow_clock::time_point::max()));
    CHECK(!guard.try_lock_shared_for(hours::max()));
#ifdef __cpp_exceptions
    CHECK(throws(std::errc::resource_deadlock_would_occur, [] { guard.lock_shared(); }));
    CHECK(throws(std::errc::resource_deadlock_would_occur, [] { guard.lock_upgrade(); }));
#ifdef __cpp_lib_jthread
    CHECK(throws(std::errc::resource_deadlock_would_occur, [] { guard.lock(std::stop_token()); }));
    CHECK(!guard.try_lock_for(hours::max(), std::stop_token()));
#endif
#endif
}

// ---- Upgrades and guards ----

static void each_conversion_leaves_its_hold()
{
    guard.lock_upgrade();
    CHECK(has(guard, hold::upgradable));
    guard.unlock_upgrade_and_lock();
    CHECK(has(guard, hold::write));
    guard.unlock_and_lock_upgrade();
    CHECK(has(guard, hold::upgradable));
    CHECK(guard.try_unlock_upgrade_and_lock() && has(guard, hold::write));
    guard.unlock_and_lock_shared();
    CHECK(has(guard, hold::read));
    guard.unlock_shared();
    CHECK(guard.try_lock_upgrade() && has(guard, hold::upgradable));
    guard.unlock_upgrade_and_lock_shared();
    CHECK(has(guard, hold::read));
    guard.unlock_shared();
    CHECK(hold_on(guard) == hold::none);
}

static void a_reader_rises_only_on_abortrws_lock()
{
    for (auto rise : {+[] { return guard.try_unlock_shared_and_lock(); },
                      +[] { return guard.try_unlock_shared_and_lock_for(2ms); }}) {
        guard.lock_shared();
        elsewhere([&] {
            std::shared_lock second(guard);
            CHECK(!rise());
        });
        CHECK(hold_on(guard) == hold::read);
        CHECK(rise() == !is_glibcs && hold_on(guard) == (is_glibcs ? hold::read : hold::write));
        is_glibcs ? guard.unlock_shared() : guard.unlock();
    }
    std::shared_lock reading(guard);
    if (is_glibcs) {
        CHECK(!guard.try_unlock_shared_and_lock_for(hours::max()));
        return;
    }
    std::atomic<bool> has_begun = false;
    std::thread rival([&] {
        abortrw::upgradable_guard looking(guard);
        has_begun = true;
        std::this_thread::sleep_for(10ms);
    });
    while (!has_begun)
        std::this_thread::yield();
    CHECK(guard.try_unlock_shared_and_lock_for(hours::max()) && hold_on(guard) == hold::write);
    guard.unlock_and_lock_shared();
    rival.join();
}

// Each thread adds to what it saw before its conversion, so a write in between would be lost.
static void no_write_comes_between_a_hold_and_its_conversion()
{
    int count = 0;
    std::atomic<int> added = 0;
    auto add_to = [&](int seen) {
        count = seen + 1;
        added++;
        guard.unlock_and_lock_shared();
        CHECK(count == seen + 1);
    };
    auto work = [&] {
        for (int round = 0; round < 2000; round++) {
            round % 2 ? guard.lock_shared() : guard.lock_upgrade();
            int seen = count;
            if (round % 2 ? guard.try_unlock_shared_and_lock_for(20us)
                          : guard.try_unlock_upgrade_and_lock_for(20us))
                add_to(seen);
            else if (round % 2 == 0)
                guard.unlock_upgrade_and_lock_shared();
            else
                CHECK(count == seen);
            guard.unlock_shared();
        }
    };
    std::thread threads[] = {std::thread(work), std::thread(work), std::thread(work)};
    for (auto &thread : threads)
        thread.join();
    CHECK(count == added && count > 0 && hold_on(guard) == hold::none);
}

template <class Guard> static void check_guard(hold expected)
{
    {
        Guard held(guard);
        CHECK(held && hold_on(guard) == expected);
    }
    {
        Guard held(guard, 1s);
        CHECK(held && hold_on(guard) == expected);
    }
    std::unique_lock writing(guard);
    elsewhere([] { CHECK(!Guard(guard, std::try_to_lock) && !Guard(guard, system_clock::now())); });
    CHECK(hold_on(guard) == hold::write);
}

static void a_guard_releases_what_it_got()
{
    check_guard<abortrw::write_guard>(hold::write);
    check_guard<abortrw::read_guard>(hold::read);
    check_guard<abortrw::upgradable_guard>(is_glibcs ? hold::write : hold::upgradable);
    abortrw::read_guard reading(guard);
    reading.unlock();
    CHECK(!reading && hold_on(guard) == hold::none);
    reading.lock();
    CHECK(reading && hold_on(guard) == hold::read);
}

static void an_upgradable_guard_converts_its_hold()
{
    {
        abortrw::upgradable_guard held(guard);
        if (!is_glibcs) {
            std::shared_lock reading(guard);
            CHECK(!held.upgrade(std::try_to_lock) && !held.upgrade(1ms));
        }
        CHECK(has(guard, hold::upgradable));
        held.upgrade();
        CHECK(has(guard, hold::write));
        held.downgrade();
        CHECK(has(guard, hold::upgradable));
        CHECK(held.upgrade(1s) && has(guard, hold::write));
#ifdef __cpp_exceptions
        CHECK(throws(std::errc::operation_not_permitted, [&] { held.upgrade(); }));
        elsewhere([] {
            abortrw::upgradable_guard empty(guard, std::try_to_lock);
            CHECK(throws(std::errc::operation_not_permitted, [&] { CHECK(empty.upgrade(1s)); }));
            CHECK(throws(std::errc::operation_not_permitted, [&] { empty.downgrade(); }));
        });
#endif
    }
    CHECK(hold_on(guard) == hold::none);
}

// ---- Stop tokens ----

#ifdef __cpp_lib_jthread
template <class... Time> static void is_stopped(Time... time)
{
    behind_a_hold([&](way which) {
        std::jthread waiter(
            [&](const std::stop_token &stop) { CHECK(!attempt(which, time..., stop)); });
        std::this_thread::sleep_for(12ms);
    });
}

static void a_stop_ends_a_wait()
{
    is_stopped();
    is_stopped(1h);
    is_stopped(system_clock::now() + 1h);
    is_stopped(slow_clock::time_point::max());
}

static void without_a_stop_the_wait_ends_with_the_lock_or_the_time()
{
    std::stop_source source;
    are_far_off(source.get_token(), std::stop_token());
    is_far_off(hours::max(), source.get_token());
    times_out_but_never_early(source.get_token());
}

static void after_a_stop_even_a_free_lock_is_refused()
{
    std::stop_source source;
    source.request_stop();
    for (way which : {READ, WRITE, UPLOCK, UPGRADE})
        CHECK(!attempt(which, source.get_token()) && !attempt(which, 1h, source.get_token()));
    CHECK(hold_on(guard) == hold::none);
}

static void a_standard_guard_takes_a_time_and_a_stop()
{
    std::stop_source source;
    std::stop_token stop = source.get_token();
    {
        std::unique_lock<mutex> writing = guard.make_unique_lock(1s, stop);
        CHECK(writing && hold_on(guard) == hold::write);
        elsewhere([&] { CHECK(!guard.make_shared_lock(1ms, stop)); });
    }
    {
        std::shared_lock<mutex> reading = guard.make_shared_lock(stop);
        CHECK(reading && hold_on(guard) == hold::read);
    }
    source.request_stop();
    auto refused = guard.make_unique_lock(1s, stop);
    CHECK(!refused && refused.mutex() == &guard && !abortrw::upgradable_guard(guard, 1s, stop));
}

static void a_stop_that_races_with_an_unlock_leaves_no_hold()
{
    for (int round = 0; round < 500; round++) {
        std::atomic<bool> has_begun = false;
        guard.lock();
        std::jthread waiter([&](const std::stop_token &stop) {
            has_begun = true;
            attempt(static_cast<way>(round % 3), stop);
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
    begin(argc, argv);
    RUN(readers_share_and_writers_exclude);
    RUN(it_serves_a_condition_variable);
    if (std::strcmp(argv[1], "off") != 0)
        RUN(the_policy_is_the_one_chosen);
    RUN(a_limit_that_is_over_makes_a_try);
    RUN(a_limit_that_has_just_run_out_does_not_sleep);
    RUN(template_arguments_may_be_spelled_out);
    RUN(a_derived_class_may_add_overloads);
    RUN(the_largest_limits_wait);
    RUN(a_timeout_is_never_early);
    RUN(a_writer_that_locks_again_is_refused);
    RUN(each_conversion_leaves_its_hold);
    RUN(a_reader_rises_only_on_abortrws_lock);
    RUN(no_write_comes_between_a_hold_and_its_conversion);
    RUN(a_guard_releases_what_it_got);
    RUN(an_upgradable_guard_converts_its_hold);
#ifdef __cpp_lib_jthread
    RUN(a_stop_ends_a_wait);
    RUN(without_a_stop_the_wait_ends_with_the_lock_or_the_time);
    RUN(after_a_stop_even_a_free_lock_is_refused);
    RUN(a_standard_guard_takes_a_time_and_a_stop);
    RUN(a_stop_that_races_with_an_unlock_leaves_no_hold);
#endif
}
