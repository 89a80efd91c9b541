// abortrw for C++17 and later. The reference is abortrw_shared_mutex(3).
#ifndef ABORTRW_HPP
#define ABORTRW_HPP

#include "abortrw.h"

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <limits>
#include <system_error>

#if __has_include(<version>)
#include <version>
#endif
#ifdef __cpp_lib_jthread
#include <stop_token>
#endif

namespace abortrw
{

class shared_mutex
{
  public:
    using native_handle_type = pthread_rwlock_t *;

    // With the policy of ABORTRW_POLICY.
    constexpr shared_mutex() noexcept = default;

    explicit shared_mutex(abortrw_policy_t policy)
    {
        int error = abortrw_init(&lock_, policy);
        // Where the process's locks are glibc's, its nearest kind has to do.
        if (error == ENOTSUP && policy == ABORTRW_POLICY_FAIR)
            lock_ = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
        else if (error != ENOTSUP)
            check(error);
    }

    shared_mutex(const shared_mutex &) = delete;
    shared_mutex &operator=(const shared_mutex &) = delete;

    ~shared_mutex()
    {
        pthread_rwlock_destroy(&lock_);
    }

    native_handle_type native_handle() noexcept
    {
        return &lock_;
    }

    // ---- Writing ----

    void lock()
    {
        check(pthread_rwlock_wrlock(&lock_));
    }

    bool try_lock() noexcept
    {
        return try_once(mode::write);
    }

    template <class Rep, class Period>
    bool try_lock_for(const std::chrono::duration<Rep, Period> &timeout)
    {
        return wait_for(mode::write, span(timeout)) == 0;
    }

    template <class Clock, class Duration>
    bool try_lock_until(const std::chrono::time_point<Clock, Duration> &deadline)
    {
        return wait_until(mode::write, static_cast<Clock *>(nullptr),
                          span(deadline.time_since_epoch())) == 0;
    }

    void unlock() noexcept
    {
        pthread_rwlock_unlock(&lock_);
    }

    // ---- Reading ----

    void lock_shared()
    {
        check(pthread_rwlock_rdlock(&lock_));
    }

    bool try_lock_shared() noexcept
    {
        return try_once(mode::read);
    }

    template <class Rep, class Period>
    bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &timeout)
    {
        return wait_for(mode::read, span(timeout)) == 0;
    }

    template <class Clock, class Duration>
    bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &deadline)
    {
        return wait_until(mode::read, static_cast<Clock *>(nullptr),
                          span(deadline.time_since_epoch())) == 0;
    }

    void unlock_shared() noexcept
    {
        pthread_rwlock_unlock(&lock_);
    }

#ifdef __cpp_lib_jthread
    // ---- Either, unless a stop is requested ----

    bool lock(std::stop_token stop)
    {
        return wait_unless_stopped(mode::write, stop);
    }

    bool lock_shared(std::stop_token stop)
    {
        return wait_unless_stopped(mode::read, stop);
    }
#endif

  private:
    enum class mode { read, write };

    // No duration overflows this, and it holds every count of 64 bits exactly.
    using span = std::chrono::duration<long double, std::nano>;

    pthread_rwlock_t lock_ = PTHREAD_RWLOCK_INITIALIZER;

    static void check(int error)
    {
        if (error)
#ifdef __cpp_exceptions
            throw std::system_error(error, std::generic_category(), "abortrw::shared_mutex");
#else
            std::abort();
#endif
    }

    // Rounded up. A time beyond some centuries becomes the end of time.
    static timespec to_timespec(span time) noexcept
    {
        constexpr long long second = 1000000000;
        if (!(time.count() > 0))
            return {0, 0};
        if (time.count() > 9e18L)
            return {(std::numeric_limits<time_t>::max)(), 0};
        auto ns = static_cast<long long>(time.count());
        ns += static_cast<long double>(ns) < time.count();
        return {ns / second, ns % second};
    }

    bool try_once(mode wanted) noexcept
    {
        return (wanted == mode::write ? pthread_rwlock_trywrlock(&lock_)
                                      : pthread_rwlock_tryrdlock(&lock_)) == 0;
    }

    // These return 0 or an error number.

    int wait_on(mode wanted, clockid_t clock, span deadline) noexcept
    {
        timespec end = to_timespec(deadline);
        return wanted == mode::write ? pthread_rwlock_clockwrlock(&lock_, clock, &end)
                                     : pthread_rwlock_clockrdlock(&lock_, clock, &end);
    }

    int wait_for(mode wanted, span timeout) noexcept
    {
        if (!(timeout.count() > 0))
            return try_once(wanted) ? 0 : ETIMEDOUT;
        timespec now = {0, 0};
        clock_gettime(CLOCK_MONOTONIC, &now);
        span start = span(std::chrono::seconds(now.tv_sec)) + std::chrono::nanoseconds(now.tv_nsec);
        return wait_on(wanted, CLOCK_MONOTONIC, start + timeout);
    }

    // The kernel knows this clock, and notices when it is set.
    int wait_until(mode wanted, std::chrono::system_clock *, span deadline) noexcept
    {
        return wait_on(wanted, CLOCK_REALTIME, deadline);
    }

    // Any other may be slower than the one that times the wait, so it has the last word.
    template <class Clock> int wait_until(mode wanted, Clock *, span deadline)
    {
        auto time_left = [&] { return deadline - span(Clock::now().time_since_epoch()); };
        int error = wait_for(wanted, time_left());
        for (span left; error == ETIMEDOUT && (left = time_left()).count() > 0;)
            error = wait_for(wanted, left);
        return error;
    }

#ifdef __cpp_lib_jthread
    // The try comes first because all who register with one stop source write to its cache line.
    bool wait_unless_stopped(mode wanted, const std::stop_token &stop)
    {
        if (stop.stop_requested())
            return false;
        if (try_once(wanted))
            return true;
        abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
        std::stop_callback on_stop(stop, [&token] { abortrw_abort(&token); });
        int error = wanted == mode::write
                        ? abortrw_wrlock(&lock_, &token, CLOCK_MONOTONIC, nullptr)
                        : abortrw_rdlock(&lock_, &token, CLOCK_MONOTONIC, nullptr);
        // Nothing but time ends a wait for one of glibc's locks.
        while (error == ENOTSUP || error == ETIMEDOUT)
            error =
                stop.stop_requested() ? ECANCELED : wait_for(wanted, std::chrono::milliseconds(10));
        if (error != ECANCELED)
            check(error);
        return error == 0;
    }
#endif
};

} // namespace abortrw

#endif
