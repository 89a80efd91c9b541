/* A module with locks, for subject to load and unload. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

static pthread_rwlock_t plugin_lock = PTHREAD_RWLOCK_INITIALIZER;

void plugin_use(int times);
void plugin_make_lock(void);
void plugin_call(void (*function)(void));
void plugin_use_in_large_frame(void);

static volatile int calls; /* counted last, so that no call becomes a jump */

void plugin_use(int times)
{
    while (times-- && pthread_rwlock_rdlock(&plugin_lock) == 0)
        pthread_rwlock_unlock(&plugin_lock);
}

void plugin_make_lock(void)
{
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    if (pthread_rwlock_wrlock(&lock) == 0)
        pthread_rwlock_unlock(&lock);
}

void plugin_call(void (*function)(void))
{
    function();
    calls++;
}

void plugin_use_in_large_frame(void)
{
    volatile char pages[20000];
    pages[0] = 1;
    if (pthread_rwlock_rdlock(&plugin_lock) == 0)
        pthread_rwlock_unlock(&plugin_lock);
    calls += pages[0];
}

/* Preloaded after the library, the plugin can open another before the library's constructor. */
__attribute__((constructor)) static void open_another(void)
{
    const char *path = getenv("PLUGIN_OPENS");
    if (path && !dlopen(path, RTLD_NOW))
        abort();
}
