/* The library has its own hidden copy of libgcc's unwinder, and finds the tables for it. The
 * program's copy will not do: once a JIT compiler has registered code with it, it looks tables up
 * under a mutex and calls malloc, and we may have been called from inside either. */
#include "callers.h"

#include "module.h"

#include <string.h>
#include <unwind.h>

/* .eh_frame_hdr, in the one encoding that linkers write (Linux Standard Base, "Exception Frames").
 * The entries are sorted, and their offsets count from the start of this structure. */
struct frame_index {
    uint8_t encoding[4];
    int32_t frames;
    uint32_t count;
    struct {
        int32_t function, description;
    } entries[];
};

static const uint8_t usual_encoding[4] = {1, 0x1b, 0x03, 0x3b};

/* The start of a frame description entry. `function` counts from its own address. */
struct frame_description {
    uint32_t length, common_part;
    int32_t function, function_size;
};

struct frame_bases {
    const void *text, *data, *function;
};

static const struct frame_index *index_for(const void *address)
{
    struct module module;
    const struct frame_index *index =
        module_find(address, &module) ? module_segment(&module, PT_GNU_EH_FRAME) : NULL;
    bool usable = index && memcmp(index->encoding, usual_encoding, sizeof usual_encoding) == 0;
    return usable && index->count ? index : NULL;
}

/* The last entry that begins at or before `address`, or else the first. */
static uint32_t entry_for(const struct frame_index *index, const void *address)
{
    intptr_t offset = (intptr_t)address - (intptr_t)index;
    uint32_t low = 0, high = index->count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (index->entries[middle].function <= offset)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The unwinder calls this for each frame. */
__attribute__((visibility("hidden"))) const void *_Unwind_Find_FDE(const void *address,
                                                                   struct frame_bases *bases);

__attribute__((used)) const void *_Unwind_Find_FDE(const void *address, struct frame_bases *bases)
{
    const struct frame_index *index = index_for(address);
    if (!index)
        return NULL;
    uint32_t entry = entry_for(index, address);
    const char *function = (const char *)index + index->entries[entry].function;
    const struct frame_description *description =
        (const void *)((const char *)index + index->entries[entry].description);
    if ((const char *)&description->function + description->function != function ||
        description->function_size <= 0 ||
        (uintptr_t)address - (uintptr_t)function >= (uintptr_t)description->function_size)
        return NULL;
    *bases = (struct frame_bases){.function = function};
    return description;
}

struct walk {
    const void **callers;
    int count, room;
    uintptr_t own_bias;
};

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *argument)
{
    struct walk *walk = argument;
    int was_interrupted = 0;
    uintptr_t next = _Unwind_GetIPInfo(frame, &was_interrupted);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the unwinder has only numbers */
    const void *call = (const void *)(was_interrupted ? next : next - 1);
    struct module module;
    if (!next || !module_find(call, &module))
        return _URC_END_OF_STACK;
    if (module.bias != walk->own_bias)
        walk->callers[walk->count++] = call;
    return walk->count < walk->room ? _URC_NO_REASON : _URC_END_OF_STACK;
}

int find_callers(const void **callers, int room)
{
    /* The unwinder aborts if it finds no table for itself. */
    struct module own;
    if (!module_find(usual_encoding, &own) || !index_for(usual_encoding))
        return 0;
    struct walk walk = {callers, 0, room, own.bias};
    _Unwind_Backtrace(visit_frame, &walk);
    return walk.count;
}
