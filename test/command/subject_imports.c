/* A program can wrap every function that the library imports. So this scenario takes them all
 * away, by overwriting the library's table of their addresses, and then uses locks. */
#include "subject.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static struct link_map *library;

static uintptr_t dynamic_value(Elf64_Sxword tag)
{
    for (const Elf64_Dyn *entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

static void *at(uintptr_t address)
{
    return (void *)address; /* NOLINT(performance-no-int-to-ptr): ELF has only numbers */
}

static const Elf64_Sym *symbol(size_t index)
{
    return (const Elf64_Sym *)at(dynamic_value(DT_SYMTAB)) + index;
}

static const char *name_of(size_t index)
{
    return at(dynamic_value(DT_STRTAB) + symbol(index)->st_name);
}

/* A function's address has become four times its index. */
static void report_call(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    fprintf(stderr, "the library called %s\n", name_of((uintptr_t)info->si_addr / 4));
    _exit(1);
}

static bool is_allowed(const char *name)
{
    for (char **next = arguments + 1; *next; next++)
        if (strcmp(*next, name) == 0)
            return true;
    return false;
}

static int take_away(Elf64_Sxword table_tag, Elf64_Sxword size_tag)
{
    const Elf64_Rela *table = at(dynamic_value(table_tag));
    int taken = 0;
    for (size_t i = 0; i < dynamic_value(size_tag) / sizeof *table; i++) {
        size_t index = ELF64_R_SYM(table[i].r_info);
        if (ELF64_ST_TYPE(symbol(index)->st_info) != STT_FUNC || is_allowed(name_of(index)))
            continue;
        uintptr_t slot = library->l_addr + table[i].r_offset;
        REQUIRE(mprotect(at(slot - slot % getpagesize()), 1, PROT_READ | PROT_WRITE) == 0);
        *(uintptr_t *)at(slot) = 4 * index;
        taken++;
    }
    return taken;
}

static void (*plugin_use)(int times);
static void (*plugin_make_lock)(void);

static void *use_locks(void *unused)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    make_lock();
    plugin_use(1);
    plugin_make_lock();
    REQUIRE(pthread_rwlock_rdlock(&lock) == 0);
    REQUIRE(pthread_rwlock_timedwrlock(&lock, &(struct timespec){0}) == ETIMEDOUT);
    REQUIRE(pthread_rwlock_unlock(&lock) == 0);
    return unused;
}

/* The arguments are the plugin, and the functions to leave. The last thread inherits a record. */
void without_imports(void)
{
    Dl_info info;
    void *plugin = dlopen(arguments[0], RTLD_NOW);
    REQUIRE(plugin);
    plugin_use = (void (*)(int))dlsym(plugin, "plugin_use");
    plugin_make_lock = (void (*)(void))dlsym(plugin, "plugin_make_lock");
    REQUIRE(
        dladdr1(dlsym(RTLD_DEFAULT, "abortrw_init"), &info, (void **)&library, RTLD_DL_LINKMAP));
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = report_call, .sa_flags = SA_SIGINFO},
              NULL);
    REQUIRE(take_away(DT_RELA, DT_RELASZ) + take_away(DT_JMPREL, DT_PLTRELSZ) > 0);
    use_locks(NULL);
    join(spawn(use_locks, NULL));
    join(spawn(use_locks, NULL));
    _exit(0);
}
