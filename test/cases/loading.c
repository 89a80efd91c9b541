/* The library opened by dlopen, too late to be the process's lock. */
#include "../harness/harness.h"

#include <dlfcn.h>

#define ONCE (DEFAULT | COLD | ANY_ORDER | NATIVE)
#define FIND(library, name) ((__typeof__(name) *)find((library), #name))

static void *find(void *library, const char *name)
{
    void *symbol = dlsym(library, name);

    CHECK(symbol != NULL);
    return symbol;
}

static void *open_library(int flags)
{
    void *library = dlopen(getenv("TEST_LIBRARY"), RTLD_NOW | flags);

    CHECK(library != NULL);
    return library;
}

/* Tell the process to come where the library is. */
static void note_library_path(void)
{
    Dl_info info;

    CHECK(dladdr(find(RTLD_DEFAULT, "abortrw_active"), &info));
    OK(setenv("TEST_LIBRARY", info.dli_fname, true));
}

static void expect_inactive(void *library)
{
    abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;

    CHECK(!FIND(library, abortrw_active)());
    EXPECT(FIND(library, abortrw_rdlock)(&lock, &token, CLOCK_MONOTONIC, NULL), ENOTSUP);
    EXPECT(FIND(library, abortrw_wrlock)(&lock, NULL, CLOCK_MONOTONIC, NULL), ENOTSUP);
    EXPECT(FIND(library, abortrw_uplock)(&lock, NULL, CLOCK_MONOTONIC, NULL), ENOTSUP);
    EXPECT(FIND(library, abortrw_tryupgrade)(&lock), ENOTSUP);
    EXPECT(FIND(library, abortrw_downgrade)(&lock), ENOTSUP);
    EXPECT(FIND(library, abortrw_set_name)(&lock, "name"), ENOTSUP);
    EXPECT(FIND(library, abortrw_init)(&lock, ABORTRW_POLICY_FAIR), ENOTSUP);
    FIND(library, abortrw_abort)(&token);
    CHECK(FIND(library, abortrw_aborted)(&token));
}

ROLE(open_late)
{
    OK(call(RD, &lock));
    expect_inactive(open_library(RTLD_LOCAL));
    expect_inactive(open_library(RTLD_GLOBAL));
    EXPECT(call(TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    exercise(&lock);
}

TEST(library_opened_late_is_inactive_and_gives_enotsup, ONCE)
{
    note_library_path();
    exec_role_on_glibc("open_late");
}

ROLE(open_with_deepbind)
{
    expect_inactive(open_library(RTLD_DEEPBIND));
}

TEST(library_opened_with_deepbind_is_inactive, ONCE)
{
    note_library_path();
    exec_role_on_glibc("open_with_deepbind");
}

/* The thread's exit may run code of the library's. */
static void *use_and_close(void *library)
{
    OK(FIND(library, pthread_rwlock_rdlock)(&lock));
    OK(FIND(library, pthread_rwlock_unlock)(&lock));
    OK(dlclose(library));
    return NULL;
}

ROLE(close_while_in_use)
{
    join(spawn(use_and_close, open_library(RTLD_LOCAL)));
    open_library(RTLD_NOLOAD);
}

TEST(dlclose_leaves_the_library_loaded, ONCE)
{
    note_library_path();
    exec_role_on_glibc("close_while_in_use");
}

TEST(active_library_survives_dlopen_and_dlclose, DEFAULT | BOTH | ANY_ORDER)
{
    note_library_path();
    prepare(&lock);
    OK(call(RD, &lock));
    OK(dlclose(open_library(RTLD_LOCAL)));
    CHECK(abortrw_active());
    EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}
