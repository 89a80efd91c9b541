// Locks that are first used in lambdas and other functions that other units cannot name. Each such
// line ends with a label, by which the test finds its number.
#include <functional>
#include <memory>
#include <shared_mutex>
#include <thread>

using fresh = std::unique_ptr<std::shared_mutex>;
using guard = std::shared_lock<std::shared_mutex>;

// The store keeps the compiler from folding equal functions into one.
static volatile int last_line;
#define USE_A_LOCK() (guard(*fresh(new std::shared_mutex)), last_line = __LINE__)
#define INLINED inline __attribute__((always_inline))
#define APART __attribute__((noinline))

namespace shop
{

APART void sell()
{
    auto once = [] {
        USE_A_LOCK(); // plain
    };
    once(); // calls_plain
}

APART void deliver()
{
    std::thread([] {
        USE_A_LOCK(); // thread
    }).join();
}

APART void order()
{
    std::function<void()> later = [] {
        USE_A_LOCK(); // function
    };
    later();
}

APART void weigh()
{
    auto any = [](auto amount) {
        USE_A_LOCK(); // generic
        last_line = amount;
    };
    any(1);
}

APART void wrap()
{
    auto outer = [] {
        auto inner = [] {
            USE_A_LOCK(); // nested
        };
        inner(); // calls_nested
    };
    outer();
}

APART void count()
{
    auto apart = []() APART {
        USE_A_LOCK(); // apart
    };
    apart();
}

class till
{
    int coins = 0;

  public:
    void open();
};

APART void till::open()
{
    auto member = [this] {
        USE_A_LOCK(); // member
        last_line = coins;
    };
    member();
}

APART void hire()
{
    struct clerk {
        static INLINED void greet()
        {
            USE_A_LOCK(); // local_inlined
        }
        static APART void serve()
        {
            greet(); // local_apart
        }
    };
    clerk::serve();
}

namespace
{
struct shelf {
    static INLINED void fill()
    {
        USE_A_LOCK(); // hidden
    }
};
} // namespace

APART __attribute__((cold)) void complain()
{
    last_line = __LINE__;
}

APART void refund()
{
    if (last_line >= 0) {
        complain();
        shelf::fill(); // cold
    }
    last_line = __LINE__;
}

} // namespace shop

int main()
{
    shop::sell();
    shop::deliver();
    shop::order();
    shop::weigh();
    shop::wrap();
    shop::count();
    shop::till().open();
    shop::hire();
    shop::refund();
}
