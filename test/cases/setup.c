/* Making locks, and reaching the library by every name. */
#include "../harness/harness.h"

TEST(initializers_give_the_right_policy, DEFAULT | BOTH)
{
    static pthread_rwlock_t zeroed, plain = PTHREAD_RWLOCK_INITIALIZER;
    static pthread_rwlock_t fair = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

    CHECK(holds_readers_back(&zeroed) == policy_is_forced());
    CHECK(holds_readers_back(&plain) == policy_is_forced());
    CHECK(holds_readers_back(&fair));
}

TEST(init_without_attributes_clears_garbage, DEFAULT | BOTH)
{
    memset(&lock, 0xff, sizeof lock);
    OK(pthread_rwlock_init(&lock, NULL));
    CHECK(holds_readers_back(&lock) == policy_is_forced());
}

TEST(each_kind_gets_its_policy, ALL_KINDS | BOTH)
{
    memset(&lock, 0xff, sizeof lock);
    init(&lock);
    CHECK(holds_readers_back(&lock) == lock_is_fair());
}

TEST(lock_keeps_its_kind_when_the_attribute_changes, DEFAULT | COLD)
{
    pthread_rwlockattr_t attr;

    OK(pthread_rwlockattr_init(&attr));
    OK(pthread_rwlockattr_setkind_np(&attr, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP));
    OK(pthread_rwlock_init(&lock, &attr));
    OK(pthread_rwlockattr_setkind_np(&attr, PTHREAD_RWLOCK_PREFER_READER_NP));
    OK(pthread_rwlockattr_destroy(&attr));
    CHECK(holds_readers_back(&lock));
}

TEST(abortrw_init_refuses_an_unknown_policy, DEFAULT | COLD)
{
    EXPECT(abortrw_init(&lock, (abortrw_policy_t)2), EINVAL);
    EXPECT(abortrw_init(&lock, (abortrw_policy_t)-1), EINVAL);
}

/* Every warm variant in the suite depends on this. */
TEST(reader_of_a_warm_lock_does_not_write_to_it, ALL_KINDS | WARM)
{
    prepare(&lock);
    CHECK(is_warm(&lock));
}

TEST(lock_warms_up_again_after_a_writer, EXTREMES | WARM)
{
    prepare(&lock);
    OK(visit(WR, &lock));
    while (!is_warm(&lock))
        warm_up(&lock);
    expect_free(&lock);
}

/* Programs linked before glibc 2.34 ask for older versions, and for aliases. */
#ifdef __x86_64__
#define OLD_VERSION "GLIBC_2.2.5"
#else
#define OLD_VERSION "GLIBC_2.17"
#endif

/* Until then these were the only versions, and a linker may fail if they are named. */
#if __GLIBC_PREREQ(2, 34)
#define IMPORT(name, ...)                                                                          \
    int old_##name(__VA_ARGS__), alias_##name(__VA_ARGS__);                                        \
    __asm__(".symver old_" #name ", pthread_rwlock_" #name "@" OLD_VERSION "\n"                    \
            ".symver alias_" #name ", __pthread_rwlock_" #name "@" OLD_VERSION)
#else
#define IMPORT(name, ...)                                                                          \
    int old_##name(__VA_ARGS__) __asm__("pthread_rwlock_" #name);                                  \
    int alias_##name(__VA_ARGS__) __asm__("__pthread_rwlock_" #name)
#endif
IMPORT(init, pthread_rwlock_t *, const pthread_rwlockattr_t *);
IMPORT(destroy, pthread_rwlock_t *);
IMPORT(rdlock, pthread_rwlock_t *);
IMPORT(tryrdlock, pthread_rwlock_t *);
IMPORT(wrlock, pthread_rwlock_t *);
IMPORT(trywrlock, pthread_rwlock_t *);
IMPORT(unlock, pthread_rwlock_t *);

TEST(old_symbol_versions_reach_the_same_lock, DEFAULT | BOTH)
{
    int (*const readers[])(pthread_rwlock_t *) = {old_rdlock, old_tryrdlock, alias_rdlock,
                                                  alias_tryrdlock};
    int (*const writers[])(pthread_rwlock_t *) = {old_wrlock, old_trywrlock, alias_wrlock,
                                                  alias_trywrlock};

    for (int i = 0; i < COUNT(readers); i++) {
        bool alias = i >= 2;

        OK((alias ? alias_init : old_init)(&lock, NULL));
        warm_up(&lock);
        OK(call(RD, &lock));
        EXPECT((alias ? alias_trywrlock : old_trywrlock)(&lock), EBUSY);
        OK((alias ? alias_unlock : old_unlock)(&lock));
        OK(readers[i](&lock));
        EXPECT(ask(ann, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
        OK(writers[i](&lock));
        EXPECT(ask(ann, TRY_RD, &lock), EBUSY);
        EXPECT(call(RD, &lock), EDEADLK);
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
        OK((alias ? alias_destroy : old_destroy)(&lock));
    }
}
