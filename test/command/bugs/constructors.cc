/* Static constructors that name and take locks. Built as a shared object they run before the
 * library's own, and as a program after it. The variable NAMES asks for so many more names. */
#include "weak_calls.h"

#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <shared_mutex>

namespace
{

void must_be_zero(int result)
{
    if (result)
        std::abort();
}

class table
{
    std::shared_mutex mutex;

  public:
    pthread_rwlock_t *handle()
    {
        return static_cast<pthread_rwlock_t *>(mutex.native_handle());
    }
    void read()
    {
        std::shared_lock<std::shared_mutex> hold(mutex);
    }

    explicit table(const char *name)
    {
        must_be_zero(abortrw_set_name(handle(), name));
        read();
    }
};

table routes("routes"), renamed("first name");
table *users[] = {new table("users"), new table("users")};

/* Under the policy glibc the upgradable hold is refused. */
class more
{
    pthread_rwlock_t made_anew = PTHREAD_RWLOCK_INITIALIZER;
    table *last = nullptr;

  public:
    more()
    {
        delete new table("gone");
        must_be_zero(abortrw_set_name(renamed.handle(), "second name"));
        if (abortrw_tryuplock(routes.handle()) == 0) {
            must_be_zero(abortrw_tryupgrade(routes.handle()));
            must_be_zero(!abortrw_first_try(routes.handle(), ABORTRW_READ));
            must_be_zero(abortrw_downgrade_to_uplock(routes.handle()));
            must_be_zero(abortrw_upunlock(routes.handle()));
        }
        must_be_zero(abortrw_set_name(&made_anew, "forgotten"));
        must_be_zero(pthread_rwlock_init(&made_anew, nullptr));
        const char *names = std::getenv("NAMES");
        for (long i = names ? std::strtol(names, nullptr, 10) : 0; i > 0; i--) {
            char name[32];
            std::snprintf(name, sizeof name, "name %ld", i);
            last = new table(name);
        }
    }

    /* By now the statistics have started. */
    ~more()
    {
        for (table *each : {&routes, &renamed, users[0], users[1]})
            each->read();
        must_be_zero(pthread_rwlock_rdlock(&made_anew));
    }
} more;

} // namespace

int main()
{
    return 0;
}
