/* Uses a private and a process-shared lock, whichever of glibc's libraries it is linked with. */
#include <abortrw.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#pragma weak abortrw_active
#pragma weak dlerror
#pragma weak dlopen
#pragma weak dlsym
#pragma weak pthread_rwlock_tryrdlock
#pragma weak pthread_rwlock_unlock
#pragma weak pthread_rwlock_wrlock

static pthread_rwlock_t private_lock, shared_lock = {.__data.__shared = 1};

int use_locks(void);

/* Returns the number of the first step that fails. Only glibc sets __cur_writer. */
int use_locks(void)
{
    if (!abortrw_active || !abortrw_active())
        return 1;
    if (pthread_rwlock_wrlock(&private_lock) || pthread_rwlock_tryrdlock(&private_lock) != EBUSY)
        return 2;
    if (pthread_rwlock_wrlock(&shared_lock) || shared_lock.__data.__cur_writer != getpid())
        return 3;
    return pthread_rwlock_unlock(&shared_lock) || pthread_rwlock_unlock(&private_lock) ? 4 : 0;
}

/* With an argument, it leaves the locks to the module of that name. */
int main(int argc, char **argv)
{
    if (dlerror && dlerror())
        return 5;
    if (argc < 2)
        return use_locks();
    union {
        void *address;
        int (*call)(void);
    } in_module = {dlsym(dlopen(argv[1], RTLD_NOW), "use_locks")};
    return in_module.address ? in_module.call() : 6;
}
