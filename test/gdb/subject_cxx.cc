// Hangs with a reader that waits for a std::shared_mutex on the heap.
#include "hang.h"

#include <atomic>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

struct Catalog {
    int size = 0;
    std::shared_mutex mutex;
};

Catalog *catalog;
static std::atomic<pid_t> reader;

static void look_up()
{
    pthread_setname_np(pthread_self(), "lookup");
    reader = gettid();
    std::shared_lock<std::shared_mutex> hold(catalog->mutex);
}

int main()
{
    pthread_setname_np(pthread_self(), "update");
    catalog = new Catalog;
    std::unique_lock<std::shared_mutex> hold(catalog->mutex);
    std::thread(look_up).detach();
    while (!reader)
        std::this_thread::yield();
    await_sleep(reader, true);
    hang();
}
