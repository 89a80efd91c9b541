/* host [PLUGIN [threaded]]: call use_locks, in the plugin or wherever it was linked. */
#include <dlfcn.h>
#include <pthread.h>
#include <stddef.h>

__attribute__((weak)) void use_locks(void);

static void *do_nothing(void *unused)
{
    return unused;
}

int main(int count, char **arguments)
{
    void *plugin = count > 1 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    void (*use)(void) = plugin ? (void (*)(void))dlsym(plugin, "use_locks") : use_locks;
    pthread_t thread;
    if (!use || (count > 2 && pthread_create(&thread, NULL, do_nothing, NULL) != 0))
        return 1;
    use();
    return 0;
}
