// The standard library's locks, which are never initialized or destroyed by a call.
#include <chrono>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

namespace
{
struct Guarded {
    std::shared_mutex plain;
    std::shared_timed_mutex timed;
    int under_plain = 0, under_timed = 0;
};

void visit(Guarded *guarded)
{
    for (int i = 0; i < 10; i++) {
        {
            const std::unique_lock hold(guarded->plain);
            guarded->under_plain++;
        }
        const std::shared_lock reading(guarded->plain);
        const std::unique_lock writing(guarded->timed, std::chrono::minutes(1));
        guarded->under_timed += guarded->under_plain;
        std::this_thread::yield();
    }
}
} // namespace

extern "C" void use_shared_mutexes()
{
    for (int round = 0; round < 2; round++) {
        auto guarded = std::make_unique<Guarded>();
        std::thread other(visit, guarded.get());
        visit(guarded.get());
        other.join();
    }
}
