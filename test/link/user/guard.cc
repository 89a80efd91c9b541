#include <abortrw.hpp>

int main() // NOLINT(bugprone-exception-escape): an exception is to fail the test
{
    abortrw::shared_mutex mutex(ABORTRW_POLICY_FAIR);
    return !(mutex.try_lock() && abortrw_active());
}
