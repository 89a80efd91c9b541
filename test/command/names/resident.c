/* resident [PLUGIN [open]]: call use_locks, in the plugin or wherever it was linked, and wait to be
 * killed. With `open`, load the plugin through a descriptor that stays open, as for a memfd. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

__attribute__((weak)) void use_locks(void);

int main(int count, char **arguments)
{
    char link[32];
    if (count > 2)
        snprintf(link, sizeof link, "/proc/self/fd/%d", open(arguments[1], O_RDONLY));
    void *plugin = count > 1 ? dlopen(count > 2 ? link : arguments[1], RTLD_NOW) : NULL;
    void (*use)(void) = plugin ? (void (*)(void))dlsym(plugin, "use_locks") : use_locks;
    if (!use)
        return 1;
    use();
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* or Yama may bar the command from our memory */
    puts("ready");
    fflush(stdout);
    return pause();
}
