/* A module with a static lock, for subject to load and unload. */
#include <pthread.h>

static pthread_rwlock_t plugin_lock = PTHREAD_RWLOCK_INITIALIZER;

void plugin_use(int times);

void plugin_use(int times)
{
    while (times-- && pthread_rwlock_rdlock(&plugin_lock) == 0)
        pthread_rwlock_unlock(&plugin_lock);
}
