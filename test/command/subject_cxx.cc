// A std::shared_mutex on the heap is never initialized: its place is that of its first use.
#include <memory>
#include <mutex>
#include <shared_mutex>

namespace shop
{

__attribute__((noinline)) void browse()
{
    auto mutex = std::make_unique<std::shared_mutex>();
    std::shared_lock<std::shared_mutex> guard(*mutex);
}

__attribute__((noinline)) void restock()
{
    auto mutex = std::make_unique<std::shared_mutex>();
    std::unique_lock<std::shared_mutex> guard(*mutex);
}

} // namespace shop

extern "C" void shared_mutexes()
{
    for (volatile int i = 0; i < 20; i = i + 1) {
        shop::browse();
        shop::restock();
    }
}
