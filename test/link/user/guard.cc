#include <abortrw.hpp>

int main()
{
    abortrw::shared_mutex mutex(ABORTRW_POLICY_FAIR);
    return !(mutex.try_lock() && abortrw_active());
}
