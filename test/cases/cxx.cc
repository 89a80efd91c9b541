// std::shared_mutex and std::shared_timed_mutex, which never call init or destroy.
#include "../harness/check.h"
#include "../harness/runner.h"

#include <abortrw.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <functional>
#include <future>
#include <mutex>
#include <shared_mutex>
#include <thread>

#pragma weak abortrw_rdlock
#pragma weak abortrw_wrlock
#pragma weak abortrw_abort

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::chrono::system_clock;

template <typename Mutex> static void warm_up(Mutex &mutex)
{
    for (int i = 0; variant.warm && i < 20000; i++)
        std::shared_lock<Mutex> hold(mutex);
}

static std::future<int> elsewhere(std::function<int()> job)
{
    return std::async(std::launch::async, std::move(job));
}

template <typename Clock> static void expect_timeouts(std::shared_timed_mutex &mutex, bool shared)
{
    auto deadline = Clock::now() + 2ms;

    CHECK(shared ? !mutex.try_lock_shared_until(deadline) : !mutex.try_lock_until(deadline));
    CHECK(Clock::now() >= deadline);
}

static int expect_kept_out(std::shared_timed_mutex &mutex, bool shared)
{
    CHECK(shared ? !mutex.try_lock_shared() : !mutex.try_lock());
    CHECK(shared ? !mutex.try_lock_shared_for(1ms) : !mutex.try_lock_for(1ms));
    expect_timeouts<steady_clock>(mutex, shared);
    expect_timeouts<system_clock>(mutex, shared);
    return 0;
}

TEST(shared_timed_mutex_times_out_on_both_clocks, DEFAULT | BOTH)
{
    std::shared_timed_mutex mutex;

    warm_up(mutex);
    mutex.lock_shared();
    elsewhere([&] { return expect_kept_out(mutex, false); }).get();
    CHECK(mutex.try_lock_shared_for(0s));
    mutex.unlock_shared();
    mutex.unlock_shared();
    CHECK(mutex.try_lock_for(0s));
    elsewhere([&] { return expect_kept_out(mutex, false) + expect_kept_out(mutex, true); }).get();
    mutex.unlock();
    CHECK(mutex.try_lock());
}

TEST(locking_twice_throws_resource_deadlock, DEFAULT | COLD)
{
    std::shared_timed_mutex mutex;

    mutex.lock();
    try {
        mutex.lock_shared();
        fail(HERE, "nothing was thrown");
    } catch (const std::system_error &error) {
        CHECK(error.code() == std::errc::resource_deadlock_would_occur);
    }
}

// Returns how many writes it made.
static int read_and_write(std::shared_timed_mutex &mutex, volatile int *pair)
{
    int writes = 0;

    for (int i = 0; i < 20000; i++) {
        if (i % (variant.warm ? 2000 : 4) != 0) {
            std::shared_lock<std::shared_timed_mutex> hold(mutex);
            CHECK(pair[0] == pair[1]);
        } else if (std::unique_lock<std::shared_timed_mutex> hold{mutex, 1us * (i % 300)}) {
            pair[0] = pair[0] + 1;
            pair[1] = pair[1] + 1;
            writes++;
        }
    }
    return writes;
}

TEST(shared_timed_mutex_guards_its_data, DEFAULT | BOTH)
{
    std::shared_timed_mutex mutex;
    volatile int pair[2] = {0, 0};
    std::future<int> threads[4];
    int writes = 0;

    for (auto &thread : threads)
        thread = elsewhere([&] { return read_and_write(mutex, pair); });
    for (auto &thread : threads)
        writes += thread.get();
    CHECK(pair[0] == writes && pair[1] == writes && mutex.try_lock());
}

// Stays until another has entered, or for 20 ms if none can, so the mutex never falls free.
static int overlap(std::shared_mutex &mutex, std::atomic<int> &entries, std::atomic<bool> &done)
{
    while (!done) {
        std::shared_lock<std::shared_mutex> hold(mutex);
        int mine = ++entries;

        for (int naps = 0; naps < 20 && entries == mine; naps++)
            std::this_thread::sleep_for(1ms);
    }
    return 0;
}

TEST(forced_policy_lets_a_writer_into_a_busy_shared_mutex, DEFAULT | BOTH | IF_FAIR)
{
    std::shared_mutex mutex;
    std::atomic<int> entries{0};
    std::atomic<bool> done{false};
    std::future<int> readers[4];

    warm_up(mutex);
    for (auto &reader : readers)
        reader = elsewhere([&] { return overlap(mutex, entries, done); });
    while (entries < 20)
        std::this_thread::sleep_for(1ms);
    std::unique_lock<std::shared_mutex> hold(mutex);
    int seen = entries;
    std::this_thread::sleep_for(5ms);
    CHECK(entries == seen);
    done = true;
}

TEST(token_ends_waits_on_a_shared_mutexs_native_handle, DEFAULT | BOTH)
{
    std::shared_mutex mutex;
    auto *handle = static_cast<pthread_rwlock_t *>(mutex.native_handle());
    abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;

    warm_up(mutex);
    OK(abortrw_wrlock(handle, &token, CLOCK_MONOTONIC, nullptr));
    auto reader =
        elsewhere([&] { return abortrw_rdlock(handle, &token, CLOCK_MONOTONIC, nullptr); });
    auto writer =
        elsewhere([&] { return abortrw_wrlock(handle, &token, CLOCK_MONOTONIC, nullptr); });
    CHECK(reader.wait_for(20ms) == std::future_status::timeout);
    abortrw_abort(&token);
    EXPECT(reader.get(), ECANCELED);
    EXPECT(writer.get(), ECANCELED);
    mutex.unlock();
    CHECK(mutex.try_lock());
}
