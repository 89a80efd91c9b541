/* What the script for gdb (debugger.py) must know of this library, as a table of named facts.
 *
 * The table has a section to itself, which a debugger finds by name also when the library is
 * stripped. It is written to, so a core file includes it.
 */
#include "detour.h"
#include "holds/holds.h"
#include "linkage.h"
#include "waiting/wait.h"

struct fact {
    char name[32];
    uint64_t value;
};

#define VALUE(name) #name, (uint64_t)(name)
#define ADDRESS(variable) #variable, (uintptr_t)(&(variable))
#define SIZE(type) #type, sizeof(struct type)
#define OFFSET(type, member) #type "." #member, offsetof(struct type, member)

/* The facts that are known only once the library has been loaded. */
enum { SELF, AWAITED_LOCK, ACTIVE, STARTED };

__attribute__((used, section(".abortrw_facts"))) static struct fact facts[] = {
    [SELF] = {"tls.self", 0},
    [AWAITED_LOCK] = {"tls.awaited_lock", 0},
    [ACTIVE] = {"active", 0},
    [STARTED] = {"started", 0},

    {SIZE(lock)},
    {OFFSET(lock, state)},
    {OFFSET(lock, stamp)},
    {OFFSET(lock, owner)},
    {OFFSET(lock, process_shared)},
    {OFFSET(lock, y)},
    {OFFSET(lock, flags)},
    {VALUE(MUTEX)},
    {VALUE(UPGRADABLE)},
    {VALUE(CLOSED)},
    {VALUE(REVOCABLE)},
    {VALUE(SLOTS_USED)},
    {VALUE(DECIDED)},
    {VALUE(FAIR)},
    {VALUE(STRICT)},
    {VALUE(READERS_SHIFT)},
    {VALUE(READERS_BITS)},
    {VALUE(SLOTS_SHARE)},
    {VALUE(KIND)},
    {VALUE(KIND_FAIR)},
    {VALUE(LISTS_IN_DOUBT)},
    {VALUE(STAMP_SHIFT)},

    {ADDRESS(slot_table)},
    {"slot_table.size", sizeof slot_table},

    {SIZE(self)},
    {OFFSET(self, listed)},
    {OFFSET(self, id)},
    {OFFSET(self, holds)},
    {VALUE(LISTED_HOLDS)},
    {VALUE(LIST_LENGTH)},
    {SIZE(hold)},
    {OFFSET(hold, key)},
    {OFFSET(hold, slot)},
    {VALUE(COUNTED)},
    {VALUE(KEY_MARKS)},
};

/* The same in every thread. gdb's own way to thread-local variables needs their symbols. */
static uint64_t from_thread_pointer(const void *variable)
{
#ifdef __x86_64__
    const void *thread_pointer;
    __asm__("mov %%fs:0, %0" : "=r"(thread_pointer));
#else
    const void *thread_pointer = __builtin_thread_pointer();
#endif
    return (uintptr_t)variable - (uintptr_t)thread_pointer;
}

__attribute__((constructor)) static void complete_facts(void)
{
    facts[SELF].value = from_thread_pointer(&self);
    facts[AWAITED_LOCK].value = from_thread_pointer(&awaited_lock);
    facts[ACTIVE].value = linkage_is_active() && !detour_leaves_locks_to_glibc();
    facts[STARTED].value = true;
}
