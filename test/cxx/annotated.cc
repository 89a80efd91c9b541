// For Clang's -Wthread-safety. It must warn on each line that ends in "// wrong", and on no other.
#include <abortrw.hpp>

#include <condition_variable>

using namespace std::chrono_literals;

static abortrw::shared_mutex mutex;
static int data __attribute__((guarded_by(mutex)));
static std::chrono::steady_clock::time_point soon;
int seen;

void holding_nothing()
{
    seen = data; // wrong
    data = 1;    // wrong
}

void blocking_and_converting()
{
    mutex.lock_upgrade();
    seen = data;
    data = 1; // wrong
    mutex.unlock_upgrade_and_lock();
    data = 1;
    mutex.unlock_and_lock_upgrade();
    data = 1; // wrong
    mutex.unlock_upgrade_and_lock_shared();
    seen = data;
    mutex.unlock_shared();
    seen = data; // wrong
    mutex.lock();
    data = 1;
    mutex.unlock_and_lock_shared();
    data = 1; // wrong
    mutex.unlock_shared();
    mutex.lock_shared();
    seen = data;
    mutex.unlock(); // wrong
    mutex.lock();
    mutex.lock(); // wrong
    mutex.unlock();
    mutex.unlock_upgrade();                 // wrong
    mutex.unlock_upgrade_and_lock_shared(); // wrong
    mutex.lock_upgrade();
} // wrong

// The right use of a call that may fail.

#define WRITES(call)                                                                               \
    if (mutex.call) {                                                                              \
        data = 1;                                                                                  \
        mutex.unlock();                                                                            \
    }

#define READS(call, unlock)                                                                        \
    if (mutex.call) {                                                                              \
        seen = data;                                                                               \
        mutex.unlock();                                                                            \
    }

#define UPGRADES(lock, call, unlock_on_failure)                                                    \
    mutex.lock();                                                                                  \
    if (mutex.call) {                                                                              \
        data = 1;                                                                                  \
        mutex.unlock();                                                                            \
    } else {                                                                                       \
        seen = data;                                                                               \
        mutex.unlock_on_failure();                                                                 \
    }

void calls_that_may_fail()
{
    WRITES(try_lock())
    WRITES(try_lock_for(1s))
    WRITES(try_lock_until(soon))
    READS(try_lock_shared(), unlock_shared)
    READS(try_lock_shared_for(1s), unlock_shared)
    READS(try_lock_shared_until(soon), unlock_shared)
    READS(try_lock_upgrade(), unlock_upgrade)
    READS(try_lock_upgrade_for(1s), unlock_upgrade)
    READS(try_lock_upgrade_until(soon), unlock_upgrade)
    UPGRADES(lock_upgrade, try_unlock_upgrade_and_lock(), unlock_upgrade)
    UPGRADES(lock_upgrade, try_unlock_upgrade_and_lock_for(1s), unlock_upgrade)
    UPGRADES(lock_upgrade, try_unlock_upgrade_and_lock_until(soon), unlock_upgrade)
    UPGRADES(lock_shared, try_unlock_shared_and_lock(), unlock_shared)
    UPGRADES(lock_shared, try_unlock_shared_and_lock_for(1s), unlock_shared)
    UPGRADES(lock_shared, try_unlock_shared_and_lock_until(soon), unlock_shared)
    WRITES(try_lock_shared())                                    // wrong
    WRITES(try_lock_upgrade_for(1s))                             // wrong
    seen = mutex.try_unlock_shared_and_lock_upgrade();           // wrong
    seen = mutex.try_unlock_shared_and_lock_upgrade_for(1s);     // wrong
    seen = mutex.try_unlock_shared_and_lock_upgrade_until(soon); // wrong
}

void writing_after_a_failure()
{
    if (mutex.try_lock_for(1s))
        mutex.unlock();
    else
        data = 1; // wrong
    mutex.lock_upgrade();
    if (mutex.try_unlock_upgrade_and_lock())
        mutex.unlock_and_lock_upgrade();
    else
        data = 1; // wrong
    mutex.unlock_upgrade();
}

void guards(std::condition_variable_any &changed)
{
    {
        abortrw::write_guard hold(mutex);
        while (!data)
            changed.wait(hold);
        hold.unlock();
        data = 1; // wrong
        hold.lock();
        data = 1;
    }
    seen = data; // wrong
    abortrw::read_guard hold(mutex);
    seen = data;
    hold.unlock();
    seen = data; // wrong
    hold.lock();
    seen = data;
    data = 1; // wrong
}

void guards_that_may_fail()
{
    if (abortrw::write_guard hold{mutex, std::try_to_lock})
        data = 1;
    else
        seen = data; // wrong
    if (abortrw::read_guard hold(mutex, soon); hold) {
        seen = data;
        data = 1; // wrong
    }
    abortrw::write_guard hold(mutex, 1s);
    data = 1; // wrong
    if (!hold)
        return;
    data = 1;
}

void upgrading_a_guard()
{
    abortrw::upgradable_guard hold(mutex);
    seen = data;
    data = 1; // wrong
    hold.upgrade();
    data = 1;
    hold.downgrade();
    data = 1; // wrong
    if (data)
        hold.upgrade();
}

void upgrades_that_may_fail()
{
    abortrw::upgradable_guard hold(mutex, 1s);
    seen = data; // wrong
    if (!hold)
        return;
    if (hold.upgrade(1s)) {
        data = 1;
    } else {
        seen = data;
        data = 1; // wrong
    }
    seen = data;
}

#ifdef __cpp_lib_jthread
void stopping(const std::stop_token &stop)
{
    WRITES(lock(stop))
    WRITES(try_lock_for(1s, stop))
    READS(lock_shared(stop), unlock_shared)
    READS(try_lock_shared_until(soon, stop), unlock_shared)
    READS(lock_upgrade(stop), unlock_upgrade)
    UPGRADES(lock_upgrade, unlock_upgrade_and_lock(stop), unlock_upgrade)
    UPGRADES(lock_upgrade, try_unlock_upgrade_and_lock_for(1s, stop), unlock_upgrade)
    while (abortrw::read_guard hold{mutex, stop})
        seen = data;
    if (abortrw::upgradable_guard hold(mutex, soon, stop);
        hold && !data && hold.upgrade(soon, stop))
        data = 1;
}
#endif

// The only standard guards that a C++ library annotates.
#ifdef _LIBCPP_ENABLE_THREAD_SAFETY_ANNOTATIONS
void standard_guards()
{
    {
        std::lock_guard hold(mutex);
        data = 1;
    }
    std::scoped_lock hold(mutex);
    data = 1;
}
#endif
