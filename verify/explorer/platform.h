/* The platform layer with a simulated machine behind it. The compiler is given this file first,
 * and its guard then hides src/base/platform.h, which documents each name. */
#ifndef ABORTRW_PLATFORM_H
#define ABORTRW_PLATFORM_H

#include "base/base.h"

/* Sections of their own let the machine reset these variables, and swap those of a thread. */
#define PER_PROCESS __attribute__((section("per_process")))
#define PER_THREAD __attribute__((section("per_thread")))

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

/* One place in the source. */
struct site {
    enum action action;
    size_t size;
    const char *object, *file, *function;
    int line;
};

/* Returns the old value. `operand` is the mask of a load; `expected` matters to one action. */
uint64_t machine_access(const struct site *site, const volatile void *address, uint64_t operand,
                        uint64_t expected);

#define VALUE_TYPE(object) __typeof__((void)0, *(object))
#define HERE(action, object)                                                                       \
    __extension__({                                                                                \
        static const struct site here = {                                                          \
            action, sizeof(VALUE_TYPE(object)), #object, __FILE__, __func__, __LINE__};            \
        &here;                                                                                     \
    })
#define ACCESS(action, object, operand, expected)                                                  \
    __extension__({                                                                                \
        (union {                                                                                   \
            uint64_t bits;                                                                         \
            VALUE_TYPE(object) value;                                                              \
        }){machine_access(HERE(action, object), object, (uint64_t)(operand),                       \
                          (uint64_t)(expected))}                                                   \
            .value;                                                                                \
    })

#define load(object) ACCESS(LOAD, object, UINT64_MAX, 0)
#define load_acquire(object) load(object)
#define load_relaxed(object) load(object)
#define load_bits(object, mask) (ACCESS(LOAD, object, mask, 0) & (mask))
#define store(object, value) ((void)ACCESS(STORE, object, value, 0))
#define store_release(object, value) ((void)ACCESS(RELEASE_STORE, object, value, 0))
#define store_relaxed(object, value) ((void)ACCESS(RELAXED_STORE, object, value, 0))
#define exchange(object, value) ACCESS(EXCHANGE, object, value, 0)
#define fetch_add(object, value) ACCESS(ADD, object, value, 0)
#define fetch_sub(object, value) ACCESS(ADD, object, -(uint64_t)(value), 0)
#define test_and_set(object, bit) ((ACCESS(OR, object, bit, 0) & (bit)) != 0)
#define test_and_clear(object, bit) ((ACCESS(AND, object, ~(uint64_t)(bit), 0) & (bit)) != 0)
#define set_bits(object, mask) ((void)ACCESS(OR, object, mask, 0))
#define clear_bits(object, mask) ((void)ACCESS(AND, object, ~(uint64_t)(mask), 0))
#define flip_bits(object, mask) ((void)ACCESS(XOR, object, mask, 0))
#define compare_exchange(object, expected, value)                                                  \
    __extension__({                                                                                \
        VALUE_TYPE(object) wanted = *(expected);                                                   \
        *(expected) = ACCESS(COMPARE_EXCHANGE, object, value, wanted);                             \
        *(expected) == wanted;                                                                     \
    })

/* Simulated signals arrive only inside calls of the machine, which the compiler cannot see into. */
#define signal_fence() ((void)0)

#define clear_own_pointer(pointer, expected) (*(pointer) == (expected) && !(*(pointer) = NULL))

void machine_hint(const struct site *site, const volatile void *address);
#define prefetch_for_write(address) machine_hint(HERE(PREFETCH, (const char *)(address)), address)

void doorway_ends(void);

extern int machine_spin_rounds;
#define SPIN_ROUNDS machine_spin_rounds

void platform_pause(nanos_t duration);
nanos_t platform_now(clockid_t clock);
#define platform_clock_is_cheap() true
enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer);
bool platform_futex_wake(const void *word, uint32_t bits, int most);
#define platform_sleep_until(timer) ((void)0) /* only ever a time that has passed */
bool platform_word_is_gone(const void *word, uint32_t value);
void *platform_map(size_t size);
void platform_unmap(void *memory, size_t size);
uint32_t platform_thread_id(void);
const uint32_t *platform_thread_address(const uint32_t *variable);

#endif
