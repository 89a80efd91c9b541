// Locks and functions whose names have template arguments.
#include <pthread.h>

namespace orchard
{
template <class... Fruits> struct basket {
};
struct apple {
};
struct pear {
};

template <class Content> struct store {
    static pthread_rwlock_t lock;

    // The mistake gets its place into the report.
    void operator<<(Content)
    {
        pthread_rwlock_unlock(&lock); // unlocks free
    }

    bool operator<(Content)
    {
        pthread_rwlock_wrlock(&lock);
        return pthread_rwlock_wrlock(&lock) || // gets EDEADLK
               pthread_rwlock_unlock(&lock);
    }
};

void weigh(apple, apple, apple, pear, pear, void (*)(pear))
{
    pthread_rwlock_t scales;
    pthread_rwlock_init(&scales, nullptr);
    pthread_rwlock_rdlock(&scales);
    pthread_rwlock_unlock(&scales);
}

template <class Content> pthread_rwlock_t store<Content>::lock = PTHREAD_RWLOCK_INITIALIZER;
} // namespace orchard

int main()
{
    using namespace orchard;
    store<basket<basket<int, apple>, long>>() << basket<basket<int, apple>, long>();
    store<basket<basket<int, pear>, long>>() << basket<basket<int, pear>, long>();
    weigh({}, {}, {}, {}, {}, nullptr);
    return store<int>() < 0 ? 0 : 1;
}
