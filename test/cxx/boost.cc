// cases abortrw|glibc|off: Boost's guards on abortrw::shared_mutex.
#define BOOST_CHRONO_HEADER_ONLY
#define BOOST_THREAD_PROVIDES_SHARED_MUTEX_UPWARDS_CONVERSIONS

#include "check.hpp"

#include <boost/chrono/system_clocks.hpp>
#include <boost/thread/lock_types.hpp>

using boost::chrono::steady_clock;
using boost::chrono::system_clock;
using reading = boost::shared_lock<mutex>;
using upgradable = boost::upgrade_lock<mutex>;
using writing = boost::unique_lock<mutex>;

static mutex guard;
constexpr boost::chrono::milliseconds moment(3);

static void blocking_conversions()
{
    upgradable looking(guard);
    CHECK(has(guard, hold::upgradable));
    {
        boost::upgrade_to_unique_lock<mutex> changing(looking);
        CHECK(has(guard, hold::write));
    }
    CHECK(has(guard, hold::upgradable));
    reading rest(std::move(looking));
    CHECK(has(guard, hold::read));
    rest.unlock();
    CHECK(hold_on(guard) == hold::none);
    reading downgraded{writing(guard)};
    CHECK(has(guard, hold::read));
}

// `make` returns a guard that was made with the limit that it is given.
template <class Make> static void gives_up(Make make)
{
    CHECK(!make(boost::try_to_lock));
    auto end = steady_clock::now() + moment;
    CHECK(!make(moment) && steady_clock::now() >= end);
    end = steady_clock::now() + moment;
    CHECK(!make(end) && steady_clock::now() >= end);
    auto wall_end = system_clock::now() + moment;
    CHECK(!make(wall_end) && system_clock::now() >= wall_end);
}

template <class Guard> static void constructors_give_up()
{
    CHECK(Guard(guard, boost::try_to_lock) && hold_on(guard) != hold::none);
    CHECK(Guard(guard, moment) && hold_on(guard) != hold::none);
    CHECK(Guard(guard, steady_clock::now()) && hold_on(guard) != hold::none);
    writing obstacle(guard);
    elsewhere([] { gives_up([](auto limit) { return Guard(guard, limit); }); });
}

template <class From, class To> static void conversion(hold after)
{
    bool is_possible = !is_glibcs || std::is_same_v<From, upgradable>;
    auto succeeds = [&](auto limit) {
        To converted(From(guard), limit);
        CHECK(converted.owns_lock() == is_possible && (!is_possible || has(guard, after)));
    };
    succeeds(boost::try_to_lock);
    succeeds(moment);
    succeeds(system_clock::now() + moment);
    CHECK(hold_on(guard) == hold::none);
}

template <class From, class To, class Obstacle> static void conversion_gives_up(hold kept)
{
    Obstacle obstacle(guard);
    elsewhere([&] {
        From from(guard);
        // NOLINTNEXTLINE(bugprone-use-after-move): a conversion that fails leaves its source
        gives_up([&](auto limit) { return To(std::move(from), limit); });
        CHECK(from.owns_lock() && hold_on(guard) == kept);
    });
}

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): that fails the test
{
    begin(argc, argv);
    blocking_conversions();
    constructors_give_up<reading>();
    constructors_give_up<upgradable>();
    constructors_give_up<writing>();
    conversion<upgradable, writing>(hold::write);
    conversion<reading, writing>(hold::write);
    conversion<reading, upgradable>(hold::upgradable);
    if (!is_glibcs) {
        conversion_gives_up<upgradable, writing, reading>(hold::upgradable);
        conversion_gives_up<reading, writing, reading>(hold::read);
        conversion_gives_up<reading, upgradable, upgradable>(hold::upgradable);
    }
    CHECK(hold_on(guard) == hold::none);
}
