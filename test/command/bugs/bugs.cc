// Locking bugs on the heap, behind the C++ library's wrappers. Labels are as in bugs.c.
#include "stage.h"

#include <memory>
#include <mutex>
#include <semaphore.h>
#include <shared_mutex>

#ifdef OWN_MUTEX
#include <abortrw.hpp>
using mutex = abortrw::shared_mutex;
#else
using mutex = std::shared_mutex;
#endif

#if defined OWN_MUTEX && __has_include(<boost/thread/lock_types.hpp>)
#include <boost/thread/lock_types.hpp>
using boost::shared_lock;
#else
using std::shared_lock;
#endif

namespace bank
{

struct account {
    mutex guard;
    long balance = 0;
};

static sem_t go_on;

__attribute__((noinline)) static long peek(account &one)
{
    std::shared_lock<mutex> look(one.guard);
    return one.balance;
}

__attribute__((noinline)) static void transfer(account &from, account &to)
{
    std::unique_lock<mutex> giving(from.guard); // transfer holds
    sem_wait(&go_on);
    std::lock_guard<mutex> taking(to.guard); // transfer waits
    to.balance += from.balance;
}

__attribute__((noinline)) static long audit(account &one, account &other)
{
    shared_lock<mutex> first(one.guard);    // audit holds
    shared_lock<mutex> second(other.guard); // audit waits
    return one.balance + other.balance;
}

} // namespace bank

static std::unique_ptr<bank::account[]> accounts;
static volatile long total;

static void *teller(void *unused)
{
    enter_as("teller");
    bank::transfer(accounts[0], accounts[1]);
    return unused;
}

static void *auditor(void *unused)
{
    enter_as("auditor");
    total = bank::audit(accounts[1], accounts[0]);
    return unused;
}

int main()
{
    char first[sizeof newest_thread];
    accounts = std::make_unique<bank::account[]>(2);
    total = bank::peek(accounts[0]) + bank::peek(accounts[1]);
    sem_init(&bank::go_on, 0, 0);
    start(teller, nullptr);
    memcpy(first, newest_thread, sizeof first);
    start(auditor, nullptr);
    sem_post(&bank::go_on);
    await_sleep(first);
    stuck();
    _exit(static_cast<int>(sleep(100)));
}
