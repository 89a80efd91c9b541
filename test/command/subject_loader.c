/* Scenarios beside the dynamic linker. The first argument of each is the plugin. */
#include "subject.h"

#include <dlfcn.h>
#include <link.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void *plugin;
static void (*plugin_call)(void (*function)(void));
static void (*plugin_make_lock)(void);
static _Atomic uintptr_t address_in_plugin;

static OWN_FRAME void note_return_address(void)
{
    address_in_plugin = (uintptr_t)__builtin_return_address(0);
}

static void open_plugin(void)
{
    plugin = dlopen(arguments[0], RTLD_NOW);
    REQUIRE(plugin);
    plugin_call = (void (*)(void (*)(void)))dlsym(plugin, "plugin_call");
    plugin_make_lock = (void (*)(void))dlsym(plugin, "plugin_make_lock");
    plugin_call(note_return_address);
}

static void *do_nothing(void *unused)
{
    return unused;
}

/* The plugin makes a lock, and has one made. With a second argument, a thread has run before. */
void through_plugin(void)
{
    REQUIRE(!dlerror());
    open_plugin();
    if (arguments[1])
        join(spawn(do_nothing, NULL));
    plugin_call(plugin_make_lock);
    plugin_call(make_lock);
    REQUIRE(locks_made == 1);
}

static sem_t has_loader_lock;

static int stay_for_good(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;
    sem_post(&has_loader_lock);
    return pause(); /* no signal has a handler */
}

static void *keep_loader_lock(void *unused)
{
    dl_iterate_phdr(stay_for_good, NULL);
    return unused;
}

/* Parent and child each make two locks, while a thread has the dynamic linker's. */
void loader_locked(void)
{
    open_plugin();
    sem_init(&has_loader_lock, 0, 0);
    spawn(keep_loader_lock, NULL);
    sem_wait(&has_loader_lock);
    pid_t child = fork();
    alarm(60);
    make_lock();
    plugin_make_lock();
    if (child)
        reap(child);
    _exit(0);
}

static char *plugin_start(void)
{
    Dl_info info;
    REQUIRE(dladdr((void *)plugin_call, &info));
    return info.dli_fbase;
}

static const Elf64_Phdr *plugin_segment(uint32_t type)
{
    const Elf64_Ehdr *elf = (void *)plugin_start();
    const Elf64_Phdr *segments = (const void *)((const char *)elf + elf->e_phoff), *last = NULL;
    for (int i = 0; i < elf->e_phnum; i++)
        if (segments[i].p_type == type)
            last = &segments[i];
    REQUIRE(last);
    return last;
}

/* To name _r_debug here could give the executable a copy of its own. */
static struct r_debug *loader_state(void)
{
    return dlsym(RTLD_DEFAULT, "_r_debug");
}

/* What a thread sees while another is inside dlclose: the plugin is unmapped, but still listed.
 * A stale address leads into it, and then a lock lies where it was. */
void half_unloaded(void)
{
    open_plugin();
    join(spawn(do_nothing, NULL));
    char *start = plugin_start();
    size_t size = plugin_segment(PT_LOAD)->p_vaddr + plugin_segment(PT_LOAD)->p_memsz;
    char *last_page = start + (size - 1) / getpagesize() * getpagesize();
    struct r_debug *state = loader_state();
    REQUIRE(munmap(start, size) == 0);
    make_lock_below(address_in_plugin);

    state->r_state = RT_DELETE;
    void *lock = mmap(last_page, sizeof(pthread_rwlock_t), PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    REQUIRE(lock == last_page);
    write_times(lock, 1);
    _exit(0);
}

static _Atomic bool unloading = true;

static void *load_and_unload(void *unused)
{
    for (int i = 0; i < 2000; i++) {
        open_plugin();
        plugin_call(make_lock);
        REQUIRE(dlclose(plugin) == 0);
    }
    unloading = false;
    return unused;
}

static void make_lock_in_fork(void)
{
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        make_lock_below(address_in_plugin);
        _exit(0);
    }
    reap(child);
    locks_made++;
}

/* Prints the number of locks. */
void beside_dlclose(void)
{
    pthread_t thread = spawn(load_and_unload, NULL);
    for (long i = 0; unloading; i++) {
        make_lock_below(address_in_plugin);
        if (i % 100 == 0)
            make_lock_in_fork();
    }
    join(thread);
    printf("%ld\n", locks_made);
}

/* Overwrites a few bytes of the plugin's index and of the tables after it, in many ways. */
void damaged_tables(void)
{
    open_plugin();
    unsigned char sound[256];
    char *tables = plugin_start() + plugin_segment(PT_GNU_EH_FRAME)->p_vaddr;
    size_t before = (uintptr_t)tables % getpagesize();
    if (mprotect(tables - before, before + sizeof sound, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        exit(SKIPPED);
    memcpy(sound, tables, sizeof sound);
    unsigned seed = 1;
    for (int round = 0; round < 100000; round++) {
        for (int i = 0; i <= round % 8; i++)
            tables[rand_r(&seed) % sizeof sound] = (char)rand_r(&seed);
        plugin_call(make_lock);
        memcpy(tables, sound, sizeof sound);
    }
}
