/* The platform layer with a simulated machine behind it. The compiler is given this file first,
 * and its guard then hides src/base/platform.h, which documents each name. */
#ifndef ABORTRW_PLATFORM_H
#define ABORTRW_PLATFORM_H

#include "base/base.h"

/* Sections of their own let the machine reset these variables, and swap those of a thread. */
#define PER_PROCESS __attribute__((section("per_process")))
#define PER_THREAD __attribute__((section("per_thread")))

/* A search wants to meet the tables' edges. What counts or times accesses wants the real sizes. */
#ifdef SMALL_TABLES
#define TABLE_SIZE(shipped, small) (small)
#else
#define TABLE_SIZE(shipped, small) (shipped)
#endif

enum action {
    LOAD,
    STORE,
    RELEASE_STORE,
    RELAXED_STORE,
    EXCHANGE,
    ADD,
    OR,
    AND,
    XOR,
    COMPARE_EXCHANGE,
    FUTEX_WAIT,
    FUTEX_WAKE,
    PAUSE,
    DOORWAY_END,
    PREFETCH,
    CLOCK_READING,
};

/* C11's memory orders. A load heeds only ACQUIRE and a store only RELEASE, short of SEQ_CST. */
enum order { RELAXED = 0, ACQUIRE = 1, RELEASE = 2, ACQ_REL = 3, SEQ_CST = 7 };

/* One place in the source. */
struct site {
    enum action action;
    size_t size;
    const char *object, *file, *function;
    int line;
    enum order order;
};

/* Returns the old value. `operand` is the mask of a load; `expected` matters to one action. */
uint64_t machine_access(const struct site *site, const volatile void *address, uint64_t operand,
                        uint64_t expected);

#define VALUE_TYPE(object) __typeof__((void)0, *(object))
#define HERE(action, order, object)                                                                \
    __extension__({                                                                                \
        static const struct site here = {                                                          \
            action, sizeof(VALUE_TYPE(object)), #object, __FILE__, __func__, __LINE__, order};     \
        &here;                                                                                     \
    })
#define ACCESS(action, order, object, operand, expected)                                           \
    __extension__({                                                                                \
        (union {                                                                                   \
            uint64_t bits;                                                                         \
            VALUE_TYPE(object) value;                                                              \
        }){machine_access(HERE(action, order, object), object, (uint64_t)(operand),                \
                          (uint64_t)(expected))}                                                   \
            .value;                                                                                \
    })

#define STORE_ACTION(order)                                                                        \
    ((order) == SEQ_CST ? STORE : (order)&RELEASE ? RELEASE_STORE : RELAXED_STORE)

/* Each access with an order of the caller's. A planted fault weakens one by writing
 * `fetch_add_as(RELAXED, ` for `fetch_add(`. */
#define load_as(order, object) ACCESS(LOAD, order, object, UINT64_MAX, 0)
#define load_bits_as(order, object, mask) (ACCESS(LOAD, order, object, mask, 0) & (mask))
#define store_as(order, object, value) ((void)ACCESS(STORE_ACTION(order), order, object, value, 0))
#define exchange_as(order, object, value) ACCESS(EXCHANGE, order, object, value, 0)
#define fetch_add_as(order, object, value) ACCESS(ADD, order, object, value, 0)
#define fetch_sub_as(order, object, value) ACCESS(ADD, order, object, -(uint64_t)(value), 0)
#define test_and_set_as(order, object, bit) ((ACCESS(OR, order, object, bit, 0) & (bit)) != 0)
#define test_and_clear_as(order, object, bit)                                                      \
    ((ACCESS(AND, order, object, ~(uint64_t)(bit), 0) & (bit)) != 0)
#define set_bits_as(order, object, mask) ((void)ACCESS(OR, order, object, mask, 0))
#define clear_bits_as(order, object, mask) ((void)ACCESS(AND, order, object, ~(uint64_t)(mask), 0))
#define flip_bits_as(order, object, mask) ((void)ACCESS(XOR, order, object, mask, 0))
#define compare_exchange_as(order, object, expected, value)                                        \
    __extension__({                                                                                \
        VALUE_TYPE(object) wanted = *(expected);                                                   \
        *(expected) = ACCESS(COMPARE_EXCHANGE, order, object, value, wanted);                      \
        *(expected) == wanted;                                                                     \
    })

#define load(object) load_as(SEQ_CST, object)
#define load_acquire(object) load_as(ACQUIRE, object)
#define load_relaxed(object) load_as(RELAXED, object)
#define load_bits(object, mask) load_bits_as(SEQ_CST, object, mask)
#define store(object, value) store_as(SEQ_CST, object, value)
#define store_release(object, value) store_as(RELEASE, object, value)
#define store_relaxed(object, value) store_as(RELAXED, object, value)
#define exchange(object, value) exchange_as(SEQ_CST, object, value)
#define fetch_add(object, value) fetch_add_as(SEQ_CST, object, value)
#define fetch_sub(object, value) fetch_sub_as(SEQ_CST, object, value)
#define test_and_set(object, bit) test_and_set_as(SEQ_CST, object, bit)
#define test_and_clear(object, bit) test_and_clear_as(SEQ_CST, object, bit)
#define set_bits(object, mask) set_bits_as(SEQ_CST, object, mask)
#define clear_bits(object, mask) clear_bits_as(SEQ_CST, object, mask)
#define flip_bits(object, mask) flip_bits_as(SEQ_CST, object, mask)
#define compare_exchange(object, expected, value)                                                  \
    compare_exchange_as(SEQ_CST, object, expected, value)

/* Simulated signals arrive only inside calls of the machine, which the compiler cannot see into.
 * This is one, so that they also come between the plain accesses that a fence keeps in order. */
void signal_fence(void);

void machine_hint(const struct site *site, const volatile void *address);
#define prefetch_for_write(address)                                                                \
    machine_hint(HERE(PREFETCH, RELAXED, (const char *)(address)), address)

void doorway_ends(void);

extern int machine_spin_rounds;
#define SPIN_ROUNDS machine_spin_rounds

void platform_pause(nanos_t duration);
#define platform_relax() platform_pause(25)
nanos_t platform_now(clockid_t clock);
#define platform_spin_clock_in_order() platform_now(CLOCK_MONOTONIC)
#define platform_spin_clock() platform_now(CLOCK_MONOTONIC)
enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer);
bool platform_futex_wake(const void *word, uint32_t bits, int most);
void platform_sleep_until(struct timer timer);
uint32_t platform_thread_id(void);

#endif
