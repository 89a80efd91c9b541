/* The machine's steps: memory, futexes and clocks. */
#include "machine.h"

#include <string.h>

int machine_spin_rounds = 1;

static uint64_t truncated(uint64_t value, size_t size)
{
    return size == sizeof value ? value : value & ((UINT64_C(1) << 8 * size) - 1);
}

static uint64_t read_memory(const volatile void *address, size_t size)
{
    switch (size) {
    case 1:
        return *(const volatile uint8_t *)address;
    case 2:
        return *(const volatile uint16_t *)address;
    case 4:
        return *(const volatile uint32_t *)address;
    default:
        return *(const volatile uint64_t *)address;
    }
}

static void write_memory(const struct step *step)
{
    uint64_t place = mix(0, (uintptr_t)step->address);
    machine.memory_hash ^= mix(place, step->before) ^ mix(place, step->after);
    memcpy((void *)step->address, &step->after, step->site->size); /* little-endian */
}

static uint64_t result_of(const struct step *step)
{
    switch (step->site->action) {
    case ADD:
        return step->before + step->operand;
    case OR:
        return step->before | step->operand;
    case AND:
        return step->before & step->operand;
    case XOR:
        return step->before ^ step->operand;
    default:
        return step->failed ? step->before : step->operand;
    }
}

static struct step begin_step(const struct site *site, const volatile void *address,
                              uint64_t operand)
{
    struct step step = {.site = site, .address = address, .operand = operand};
    if (machine.driver) {
        machine.current->next = step;
        machine.driver->schedule();
    }
    return step;
}

static void end_step(const struct step *step, uint64_t seen)
{
    machine.current->history = mix(machine.current->history, seen);
    if (machine.driver)
        machine.driver->observe(step);
}

uint64_t machine_access(const struct site *site, const volatile void *address, uint64_t operand,
                        uint64_t expected)
{
    struct step step = begin_step(site, address, operand);
    step.after = step.before = read_memory(address, site->size);
    if (site->action != LOAD) {
        step.failed =
            site->action == COMPARE_EXCHANGE && step.before != truncated(expected, site->size);
        step.after = truncated(result_of(&step), site->size);
    }
    if (machine.model)
        machine.model(&step);
    if (site->action == LOAD) {
        end_step(&step, step.before & operand);
    } else {
        write_memory(&step);
        end_step(&step, is_store(site->action) ? 0 : step.before);
    }
    return step.before;
}

void machine_hint(const struct site *site, const volatile void *address)
{
    if (machine.driver && machine.driver->hint)
        machine.driver->hint(&(struct step){.site = site, .address = address});
}

void signal_fence(void)
{
    if (machine.at_signal_fence)
        machine.at_signal_fence();
}

/* ---- Sleeping and time ---- */

#define SITE(action, name)                                                                         \
    {                                                                                              \
        action, sizeof(uint32_t), name, "", "", 0, RELAXED                                         \
    }

static bool sleeps_on(const struct thread *thread, const void *word)
{
    return thread->status == ASLEEP && thread->futex == word;
}

/* CLOCK_REALTIME stands at 0 until the deadline passes, so a time on it is a duration. */
static void set_timer(struct thread *thread, struct timer timer)
{
    thread->sleeps_with_deadline = timer.clock == CLOCK_REALTIME;
    thread->alarm = !thread->sleeps_with_deadline ? timer.until
                    : timer.until == DEADLINE     ? NEVER
                                                  : thread->now + timer.until;
}

enum sleep_end platform_futex_wait(const void *word, uint32_t expected, uint32_t bits,
                                   struct timer timer)
{
    static const struct site site = SITE(FUTEX_WAIT, "futex");
    struct step step = begin_step(&site, word, bits);
    struct thread *thread = machine.current;

    set_timer(thread, timer);
    step.after = step.before = read_memory(word, sizeof expected);
    step.failed = step.before != expected;
    end_step(&step, step.failed);
    if (step.failed)
        return INTERRUPTED;

    thread->rank = 1;
    EACH_THREAD (other)
        if (sleeps_on(other, word) && other->rank >= thread->rank)
            thread->rank = other->rank + 1;
    thread->status = ASLEEP;
    thread->futex = word;
    thread->futex_bits = bits;
    machine.driver->schedule();
    return thread->cause == BY_WAKE ? WOKEN : thread->cause == BY_SIGNAL ? INTERRUPTED : TIMED_OUT;
}

void machine_rouse(struct thread *thread, enum cause cause)
{
    thread->status = RUNNABLE;
    thread->rank = 0;
    thread->cause = cause;
    thread->history = mix(thread->history, cause);
    thread->deadline_passed |= cause == BY_DEADLINE;
    if (cause == BY_ALARM && thread->now < thread->alarm)
        thread->now = thread->alarm;
}

bool platform_futex_wake(const void *word, uint32_t bits, int most)
{
    static const struct site site = SITE(FUTEX_WAKE, "futex");
    struct step step = begin_step(&site, word, bits);
    struct thread *first = NULL;
    bool any = false;

    EACH_THREAD (thread) {
        if (!sleeps_on(thread, word) || !(thread->futex_bits & bits))
            continue;
        any = true;
        if (most > 1) /* the lock wakes one or all */
            machine_rouse(thread, BY_WAKE);
        else if (!first || thread->rank < first->rank)
            first = thread;
    }
    if (first)
        machine_rouse(first, BY_WAKE);
    end_step(&step, any);
    return any;
}

/* Only ever until a time that has passed. */
void platform_sleep_until(struct timer timer)
{
    (void)timer;
    machine.empty_sleeps++;
}

nanos_t platform_now(clockid_t clock)
{
    static const struct site site = SITE(CLOCK_READING, "");
    struct thread *thread = machine.current;
    machine_hint(&site, NULL);
    if (clock == CLOCK_MONOTONIC)
        return thread->now;
    if (!thread->deadline_passed && machine.driver) {
        thread->deadline_passed = machine.driver->answer(DOES_DEADLINE_PASS);
        thread->history = mix(thread->history, thread->deadline_passed);
    }
    return thread->deadline_passed ? DEADLINE : 0;
}

/* Neither touches memory, so another thread gains nothing by running just before. */

void platform_pause(nanos_t duration)
{
    static const struct site site = SITE(PAUSE, "");
    machine.current->now += duration;
    end_step(&(struct step){.site = &site, .operand = (uint64_t)duration}, 0);
}

void doorway_ends(void)
{
    static const struct site site = SITE(DOORWAY_END, "");
    end_step(&(struct step){.site = &site}, 0);
}
