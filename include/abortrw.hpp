// abortrw for C++17 and later. The reference is abortrw_shared_mutex(3).
#ifndef ABORTRW_HPP
#define ABORTRW_HPP

#include "abortrw.h"

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <shared_mutex>
#include <system_error>
#include <type_traits>

#if __has_include(<version>)
#include <version>
#endif
#ifdef __cpp_lib_jthread
#include <stop_token>
#endif

// What each call does, for Clang's -Wthread-safety. It knows no upgradable hold, and is told of a
// shared one. It checks the callers only: it cannot see what the C calls in this file do.
#ifdef __clang__
#define ABORTRW_DOES(...) __attribute__((__VA_ARGS__))
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wthread-safety"
#else
#define ABORTRW_DOES(...)
#endif
#define ABORTRW_TRIES ABORTRW_DOES(try_acquire_capability(true))
#define ABORTRW_TRIES_SHARED ABORTRW_DOES(try_acquire_shared_capability(true))
#define ABORTRW_TRIES_UPGRADE                                                                      \
    ABORTRW_DOES(release_shared_capability(), try_acquire_capability(true),                        \
                 try_acquire_shared_capability(false))

namespace abortrw
{

namespace timing_detail
{

// No duration overflows this, and it holds every count of 64 bits exactly.
using span = std::chrono::duration<long double, std::nano>;

// As a template's last parameter, each lets it match only that kind of type.
template <class Duration> using if_duration = decltype(Duration::zero());
template <class Time> using if_time_point = typename Time::clock;
template <class Duration>
using if_foreign_duration =
    std::enable_if_t<!std::is_convertible_v<Duration, span>, if_duration<Duration>>;
template <class Time, class = if_time_point<Time>>
using if_foreign_time_point = if_foreign_duration<typename Time::duration>;

// From a duration of std::chrono or of a library like it, such as boost::chrono.
template <class Duration> span to_span(const Duration &time)
{
    using unit = std::ratio<Duration::period::num, Duration::period::den>;
    return std::chrono::duration<long double, unit>(time.count());
}

// Rounded up. A time beyond some centuries becomes the end of time.
inline timespec to_timespec(span time) noexcept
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

inline span time_on(clockid_t clock) noexcept
{
    timespec now = {0, 0};
    clock_gettime(clock, &now);
    return span(std::chrono::seconds(now.tv_sec)) + std::chrono::nanoseconds(now.tv_nsec);
}

// On CLOCK_MONOTONIC. If no time is left, the result is long past: the kernel's timers have some
// slack, so a deadline that has only just passed would still put the caller to sleep.
inline span end_after(span left) noexcept
{
    return left.count() > 0 ? time_on(CLOCK_MONOTONIC) + left : span(0);
}

// When a wait ends. By default, never.
struct deadline {
    span end = (span::max)();
    clockid_t clock = CLOCK_MONOTONIC; // times the wait
    span (*other_clock)() = nullptr;   // if set, `end` is on this one, which the kernel lacks
};

inline deadline to_deadline(const deadline &limit)
{
    return limit;
}

template <class Duration, if_duration<Duration> * = nullptr>
deadline to_deadline(const Duration &timeout)
{
    return {end_after(to_span(timeout))};
}

template <class Time, class Clock = if_time_point<Time>> deadline to_deadline(const Time &time)
{
    span end = to_span(time.time_since_epoch());
    if constexpr (std::is_same_v<Clock, std::chrono::system_clock>)
        return {end, CLOCK_REALTIME};
    else
        return {end, CLOCK_MONOTONIC, [] { return to_span(Clock::now().time_since_epoch()); }};
}

} // namespace timing_detail

// `stop...` is one std::stop_token or none. `limits...` are std::try_to_lock, a time (a duration or
// a time point), a stop token, or a time and a stop token.
//
// If the lock is glibc's, the C calls for upgrades give ENOTSUP. An upgradable hold is then a write
// hold, and a conversion keeps that hold.
class ABORTRW_DOES(capability("mutex")) shared_mutex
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
        else
            check_if_supported(error);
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

    void set_name(const char *name)
    {
        check_if_supported(abortrw_set_name(&lock_, name));
    }

    // ---- Writing ----

    void lock() ABORTRW_DOES(acquire_capability())
    {
        check(pthread_rwlock_wrlock(&lock_));
    }

    bool try_lock() noexcept ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(std::try_to_lock);
    }

    template <class Rep, class Period, class... Stop>
    bool try_lock_for(const std::chrono::duration<Rep, Period> &timeout,
                      const Stop &...stop) ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(timeout, stop...);
    }

    template <class Clock, class Duration, class... Stop>
    bool try_lock_until(const std::chrono::time_point<Clock, Duration> &time,
                        const Stop &...stop) ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(time, stop...);
    }

    void unlock() noexcept ABORTRW_DOES(release_capability())
    {
        pthread_rwlock_unlock(&lock_);
    }

    // ---- Reading ----

    void lock_shared() ABORTRW_DOES(acquire_shared_capability())
    {
        check(pthread_rwlock_rdlock(&lock_));
    }

    bool try_lock_shared() noexcept ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(std::try_to_lock);
    }

    template <class Rep, class Period, class... Stop>
    bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &timeout,
                             const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(timeout, stop...);
    }

    template <class Clock, class Duration, class... Stop>
    bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &time,
                               const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(time, stop...);
    }

    void unlock_shared() noexcept ABORTRW_DOES(release_shared_capability())
    {
        pthread_rwlock_unlock(&lock_);
    }

    // ---- Writing and reading with times that are not std::chrono's ----
    //
    // These are apart because callers may spell out the standard's template arguments above.

    template <class Duration, class... Stop, class = timing_detail::if_foreign_duration<Duration>>
    bool try_lock_for(const Duration &timeout, const Stop &...stop) ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(timeout, stop...);
    }

    template <class Time, class... Stop, class = timing_detail::if_foreign_time_point<Time>>
    bool try_lock_until(const Time &time, const Stop &...stop) ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(time, stop...);
    }

    template <class Duration, class... Stop, class = timing_detail::if_foreign_duration<Duration>>
    bool try_lock_shared_for(const Duration &timeout, const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(timeout, stop...);
    }

    template <class Time, class... Stop, class = timing_detail::if_foreign_time_point<Time>>
    bool try_lock_shared_until(const Time &time, const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(time, stop...);
    }

    // ---- Upgradable reading ----

    void lock_upgrade() ABORTRW_DOES(acquire_shared_capability())
    {
        int error = abortrw_uplock(&lock_, nullptr, CLOCK_MONOTONIC, nullptr);
        check(error == ENOTSUP ? pthread_rwlock_wrlock(&lock_) : error);
    }

    bool try_lock_upgrade() noexcept ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_UPLOCK>(std::try_to_lock);
    }

    template <class Duration, class... Stop, class = timing_detail::if_duration<Duration>>
    bool try_lock_upgrade_for(const Duration &timeout, const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_UPLOCK>(timeout, stop...);
    }

    template <class Time, class... Stop, class = timing_detail::if_time_point<Time>>
    bool try_lock_upgrade_until(const Time &time, const Stop &...stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_UPLOCK>(time, stop...);
    }

    void unlock_upgrade() noexcept ABORTRW_DOES(release_shared_capability())
    {
        if (abortrw_upunlock(&lock_) == ENOTSUP)
            pthread_rwlock_unlock(&lock_);
    }

    // ---- From upgradable to writing ----

    void unlock_upgrade_and_lock() ABORTRW_DOES(release_shared_capability(), acquire_capability())
    {
        check_if_supported(abortrw_upgrade(&lock_, nullptr, CLOCK_MONOTONIC, nullptr));
    }

    bool try_unlock_upgrade_and_lock() noexcept ABORTRW_TRIES_UPGRADE
    {
        return try_within<ABORTRW_UPGRADE>(std::try_to_lock);
    }

    template <class Duration, class... Stop, class = timing_detail::if_duration<Duration>>
    bool try_unlock_upgrade_and_lock_for(const Duration &timeout,
                                         const Stop &...stop) ABORTRW_TRIES_UPGRADE
    {
        return try_within<ABORTRW_UPGRADE>(timeout, stop...);
    }

    template <class Time, class... Stop, class = timing_detail::if_time_point<Time>>
    bool try_unlock_upgrade_and_lock_until(const Time &time,
                                           const Stop &...stop) ABORTRW_TRIES_UPGRADE
    {
        return try_within<ABORTRW_UPGRADE>(time, stop...);
    }

    // ---- Downgrading ----

    void unlock_and_lock_upgrade() ABORTRW_DOES(release_capability(), acquire_shared_capability())
    {
        check_if_supported(abortrw_downgrade_to_uplock(&lock_));
    }

    void unlock_and_lock_shared() ABORTRW_DOES(release_capability(), acquire_shared_capability())
    {
        check_if_supported(abortrw_downgrade(&lock_));
    }

    void unlock_upgrade_and_lock_shared() ABORTRW_DOES(requires_shared_capability(this))
    {
        // The caller's hold makes this try fail. Its error tells whose the lock is.
        if (abortrw_first_try(&lock_, ABORTRW_UPLOCK) != ENOTSUP) {
            lock_shared();
            unlock_upgrade();
        }
    }

    // ---- From reading upwards. glibc's lock has no such way, so there these fail at once. ----

    bool try_unlock_shared_and_lock_upgrade() noexcept
        ABORTRW_DOES(requires_shared_capability(this))
    {
        return abortrw_tryuplock(&lock_) == 0 && pthread_rwlock_unlock(&lock_) == 0;
    }

    template <class Duration>
    bool try_unlock_shared_and_lock_upgrade_for(const Duration &timeout)
        ABORTRW_DOES(requires_shared_capability(this))
    {
        return try_unlock_shared_and_lock_upgrade_until(timing_detail::to_deadline(timeout));
    }

    template <class Time>
    bool try_unlock_shared_and_lock_upgrade_until(const Time &time)
        ABORTRW_DOES(requires_shared_capability(this))
    {
        int error = abortrw_first_try(&lock_, ABORTRW_UPLOCK);
        if (error == EBUSY)
            error = wait_until<ABORTRW_UPLOCK>(timing_detail::to_deadline(time), nullptr);
        return error == 0 && pthread_rwlock_unlock(&lock_) == 0;
    }

    bool try_unlock_shared_and_lock() ABORTRW_TRIES_UPGRADE
    {
        return try_unlock_shared_and_lock_upgrade() && upgrade_or_read(std::try_to_lock);
    }

    template <class Duration>
    bool try_unlock_shared_and_lock_for(const Duration &timeout) ABORTRW_TRIES_UPGRADE
    {
        return try_unlock_shared_and_lock_until(timing_detail::to_deadline(timeout));
    }

    template <class Time>
    bool try_unlock_shared_and_lock_until(const Time &time) ABORTRW_TRIES_UPGRADE
    {
        return try_unlock_shared_and_lock_upgrade_until(time) && upgrade_or_read(time);
    }

#ifdef __cpp_lib_jthread
    // ---- Waiting until a stop is requested ----

    bool lock(std::stop_token stop) ABORTRW_TRIES
    {
        return try_within<ABORTRW_WRITE>(stop);
    }

    bool lock_shared(std::stop_token stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_READ>(stop);
    }

    bool lock_upgrade(std::stop_token stop) ABORTRW_TRIES_SHARED
    {
        return try_within<ABORTRW_UPLOCK>(stop);
    }

    bool unlock_upgrade_and_lock(std::stop_token stop) ABORTRW_TRIES_UPGRADE
    {
        return try_within<ABORTRW_UPGRADE>(stop);
    }
#endif

    // ---- Standard guards, which own the mutex unless the call gave up ----

    template <class... Limits> [[nodiscard]] auto make_unique_lock(const Limits &...limits)
    {
        using standard_guard = std::unique_lock<shared_mutex>;
        return try_within<ABORTRW_WRITE>(limits...) ? standard_guard(*this, std::adopt_lock)
                                                    : standard_guard(*this, std::defer_lock);
    }

    template <class... Limits> [[nodiscard]] auto make_shared_lock(const Limits &...limits)
    {
        using standard_guard = std::shared_lock<shared_mutex>;
        return try_within<ABORTRW_READ>(limits...) ? standard_guard(*this, std::adopt_lock)
                                                   : standard_guard(*this, std::defer_lock);
    }

  private:
    friend class upgradable_guard;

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

    static void check_if_supported(int error)
    {
        check(error == ENOTSUP ? 0 : error);
    }

    // From an upgradable hold to the write hold, or else back to a read hold.
    template <class Limit> bool upgrade_or_read(const Limit &limit)
    {
        if (try_within<ABORTRW_UPGRADE>(limit))
            return true;
        unlock_upgrade_and_lock_shared();
        return false;
    }

    // ---- One call for each kind of limit ----

    template <abortrw_request_t request> bool try_within(std::try_to_lock_t) noexcept
    {
        if constexpr (request == ABORTRW_READ) {
            return pthread_rwlock_tryrdlock(&lock_) == 0;
        } else if constexpr (request == ABORTRW_WRITE) {
            return pthread_rwlock_trywrlock(&lock_) == 0;
        } else if constexpr (request == ABORTRW_UPLOCK) {
            int error = abortrw_tryuplock(&lock_);
            return error == ENOTSUP ? try_lock() : error == 0;
        } else {
            int error = abortrw_tryupgrade(&lock_);
            return error == ENOTSUP || error == 0;
        }
    }

    template <abortrw_request_t request, class Time> bool try_within(const Time &time)
    {
        return wait_until<request>(timing_detail::to_deadline(time), nullptr) == 0;
    }

#ifdef __cpp_lib_jthread
    template <abortrw_request_t request, class Time>
    bool try_within(const Time &time, const std::stop_token &stop)
    {
        return wait_unless_stopped<request>(time, stop) == 0;
    }

    template <abortrw_request_t request> bool try_within(const std::stop_token &stop)
    {
        int error = wait_unless_stopped<request>(timing_detail::deadline(), stop);
        check(error == ECANCELED ? 0 : error);
        return error == 0;
    }
#endif

    // ---- Waiting. `token` is a pointer or nullptr. These return 0 or an error number. ----

#ifdef __cpp_lib_jthread
    // The try comes first because all who register with one stop source write to its cache line.
    template <abortrw_request_t request, class Time>
    int wait_unless_stopped(const Time &time, const std::stop_token &stop)
    {
        if (stop.stop_requested())
            return ECANCELED;
        if (abortrw_first_try(&lock_, request) == 0)
            return 0;
        abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;
        std::stop_callback on_stop(stop, [&token] { abortrw_abort(&token); });
        return wait_until<request>(timing_detail::to_deadline(time), &token);
    }
#endif

    // Another clock may be slower than the one that times the wait, so it has the last word.
    template <abortrw_request_t request, class Token>
    int wait_until(const timing_detail::deadline &limit, Token token)
    {
        if (!limit.other_clock)
            return wait_on<request>(token, limit.clock, limit.end);
        int error;
        timing_detail::span left = limit.end - limit.other_clock();
        do
            error = wait_on<request>(token, limit.clock, timing_detail::end_after(left));
        while (error == ETIMEDOUT && (left = limit.end - limit.other_clock()).count() > 0);
        return error;
    }

    template <abortrw_request_t request, class Token>
    int wait_on(Token token, clockid_t clock, timing_detail::span end) noexcept
    {
        constexpr bool writes = request == ABORTRW_WRITE;
        timespec time = timing_detail::to_timespec(end);
        if constexpr (request == ABORTRW_UPGRADE) {
            int error = abortrw_upgrade(&lock_, token, clock, &time);
            return error == ENOTSUP ? 0 : error;
        } else if constexpr (request == ABORTRW_UPLOCK) {
            int error = abortrw_uplock(&lock_, token, clock, &time);
            return error == ENOTSUP ? wait_on<ABORTRW_WRITE>(token, clock, end) : error;
        } else if constexpr (std::is_null_pointer_v<Token>) {
            return writes ? pthread_rwlock_clockwrlock(&lock_, clock, &time)
                          : pthread_rwlock_clockrdlock(&lock_, clock, &time);
        } else {
            int error = writes ? abortrw_wrlock(&lock_, token, clock, &time)
                               : abortrw_rdlock(&lock_, token, clock, &time);
            return error == ENOTSUP ? wait_in_slices<request>(token, clock, end) : error;
        }
    }

    // Nothing but time ends a wait for one of glibc's locks.
    template <abortrw_request_t request>
    int wait_in_slices(const abortrw_token_t *token, clockid_t clock,
                       timing_detail::span end) noexcept
    {
        while (!abortrw_aborted(token)) {
            timing_detail::span slice_end =
                timing_detail::time_on(clock) + std::chrono::milliseconds(10);
            bool is_last = !(slice_end < end);
            int error = wait_on<request>(nullptr, clock, is_last ? end : slice_end);
            if (is_last || error != ETIMEDOUT)
                return error;
        }
        return ECANCELED;
    }
};

// ---- Guards that -Wthread-safety understands ----
//
// One that is made with limits may hold nothing. So the analysis is told that it acquires the mutex
// where it is tested.

class ABORTRW_DOES(scoped_lockable) write_guard
{
  public:
    explicit write_guard(shared_mutex &its_mutex) ABORTRW_DOES(acquire_capability(its_mutex))
        : hold_(its_mutex)
    {
    }

    template <class... Limits>
    write_guard(shared_mutex &its_mutex, const Limits &...limits)
        ABORTRW_DOES(locks_excluded(its_mutex))
        : hold_(its_mutex.make_unique_lock(limits...))
    {
    }

    ~write_guard() ABORTRW_DOES(release_capability()) = default;

    explicit operator bool() const noexcept ABORTRW_TRIES
    {
        return hold_.owns_lock();
    }

    void lock() ABORTRW_DOES(acquire_capability())
    {
        hold_.lock();
    }

    void unlock() ABORTRW_DOES(release_capability())
    {
        hold_.unlock();
    }

  private:
    std::unique_lock<shared_mutex> hold_;
};

class ABORTRW_DOES(scoped_lockable) read_guard
{
  public:
    explicit read_guard(shared_mutex &its_mutex) ABORTRW_DOES(acquire_shared_capability(its_mutex))
        : hold_(its_mutex)
    {
    }

    template <class... Limits>
    read_guard(shared_mutex &its_mutex, const Limits &...limits)
        ABORTRW_DOES(locks_excluded(its_mutex))
        : hold_(its_mutex.make_shared_lock(limits...))
    {
    }

    ~read_guard() ABORTRW_DOES(release_capability()) = default;

    explicit operator bool() const noexcept ABORTRW_TRIES_SHARED
    {
        return hold_.owns_lock();
    }

    void lock() ABORTRW_DOES(acquire_shared_capability())
    {
        hold_.lock();
    }

    void unlock() ABORTRW_DOES(release_capability())
    {
        hold_.unlock();
    }

  private:
    std::shared_lock<shared_mutex> hold_;
};

class ABORTRW_DOES(scoped_lockable) upgradable_guard
{
  public:
    explicit upgradable_guard(shared_mutex &its_mutex)
        ABORTRW_DOES(acquire_shared_capability(its_mutex))
        : mutex_(its_mutex)
    {
        its_mutex.lock_upgrade();
    }

    template <class... Limits>
    upgradable_guard(shared_mutex &its_mutex, const Limits &...limits)
        ABORTRW_DOES(locks_excluded(its_mutex))
        : mutex_(its_mutex)
    {
        if (!its_mutex.try_within<ABORTRW_UPLOCK>(limits...))
            hold_ = hold::none;
    }

    upgradable_guard(const upgradable_guard &) = delete;
    upgradable_guard &operator=(const upgradable_guard &) = delete;

    ~upgradable_guard() ABORTRW_DOES(release_capability())
    {
        if (hold_ == hold::upgradable)
            mutex_.unlock_upgrade();
        else if (hold_ == hold::write)
            mutex_.unlock();
    }

    explicit operator bool() const noexcept ABORTRW_TRIES_SHARED
    {
        return hold_ != hold::none;
    }

    void upgrade() ABORTRW_DOES(release_capability(), acquire_capability())
    {
        require(hold::upgradable);
        mutex_.unlock_upgrade_and_lock();
        hold_ = hold::write;
    }

    template <class... Limits>
    [[nodiscard]] bool upgrade(const Limits &...limits)
        ABORTRW_DOES(release_capability(), try_acquire_capability(true),
                     try_acquire_shared_capability(false))
    {
        require(hold::upgradable);
        if (mutex_.try_within<ABORTRW_UPGRADE>(limits...))
            hold_ = hold::write;
        return hold_ == hold::write;
    }

    void downgrade() ABORTRW_DOES(release_capability(), acquire_shared_capability())
    {
        require(hold::write);
        mutex_.unlock_and_lock_upgrade();
        hold_ = hold::upgradable;
    }

  private:
    enum class hold { none, upgradable, write };

    shared_mutex &mutex_;
    hold hold_ = hold::upgradable;

    void require(hold needed) const
    {
        shared_mutex::check(hold_ == needed ? 0 : EPERM);
    }
};

} // namespace abortrw

#ifdef __clang__
#pragma clang diagnostic pop
#endif
#undef ABORTRW_DOES
#undef ABORTRW_TRIES
#undef ABORTRW_TRIES_SHARED
#undef ABORTRW_TRIES_UPGRADE

#endif
