#include "places.h"

#include "frames.h"
#include "store.h"
#include "trails.h"
#include "walk/probe.h"
#include "walk/walk.h"

/* A recursive program has stacks without end. The last of the table is kept for their inner ends,
 * which are far fewer, and long enough to get past libstdc++'s wrappers. */
enum { PLACES_OF_ANY_LENGTH = STATS_PLACES / 4 * 3, SHORT_PLACE = 5 };

static int find_or_add(const uint64_t *frames, unsigned count, bool may_add)
{
    uint64_t key = key_of(0, frames, count * sizeof *frames);
    int index = table_find(STATS_PLACE_TABLE, key);
    if (index != NO_ENTRY || !may_add || (index = table_add(STATS_PLACE_TABLE)) == NO_ENTRY)
        return index;
    struct stats_place *place = table_entry(STATS_PLACE_TABLE, (unsigned)index);
    bytes_copy(place->frames, frames, count * sizeof *frames);
    return table_publish(STATS_PLACE_TABLE, key, index);
}

static uint16_t number_of(const uint64_t *frames, unsigned count)
{
    int index = find_or_add(frames, count, table_used(STATS_PLACE_TABLE) < PLACES_OF_ANY_LENGTH);
    if (index == NO_ENTRY)
        index = find_or_add(frames, count < SHORT_PLACE ? count : SHORT_PLACE, true);
    return (uint16_t)(index + 1);
}

/* Frames that lead all the way to the thread's start are live, so none will become a guard page. */
static bool leads_to_start(struct walk *walk, bool is_over)
{
    enum { DEEPEST = 200 };
    for (int i = 0; !is_over && i < DEEPEST; i++)
        is_over = !walk_next(walk);
    return walk->is_outermost;
}

static bool add_step(struct trail *trail, struct trailhead head, uintptr_t slot)
{
    uintptr_t offset = (slot - head.depth) / sizeof slot;
    if (offset <= UINT16_MAX)
        trail->offsets[trail->length++] = (uint16_t)offset;
    return offset <= UINT16_MAX;
}

/* A frame with alloca has another size at each call. Its frame pointer tells that before the word
 * at its end is read. */
__attribute__((noinline)) static unsigned walk_to_place(struct trailhead head)
{
    struct walk walk;
    if (!walk_begin(&walk))
        return 0;
    struct last_module last = {0};
    struct trail trail = {.module_key =
                              walk.module.is_lasting ? 0 : frames_module_key(&walk.module)};
    uint64_t frames[STATS_PLACE_FRAMES] = {frames_make(&walk.module, walk.call, &last)};
    unsigned count = 1;
    bool leaves_page = false, is_sure = true;
    while (count < STATS_PLACE_FRAMES && walk_next(&walk)) {
        is_sure &= !walk.size_slot || add_step(&trail, head, walk.size_slot);
        if (!add_step(&trail, head, walk.return_slot))
            break;
        leaves_page |= walk.return_slot / SMALLEST_PAGE != head.depth / SMALLEST_PAGE;
        frames[count++] = frames_make(&walk.module, walk.call, &last);
    }
    trail.needs_probes =
        leaves_page && !(is_sure && leads_to_start(&walk, count < STATS_PLACE_FRAMES));
    trail.place = number_of(frames, count);
    trails_leave(head, &trail);
    return trail.place;
}

/* Its frame stays during a walk, which finds the caller's frame pointer there at the latest. */
unsigned places_find(const void *caller)
{
    struct trailhead head = {(uintptr_t)caller, (uintptr_t)__builtin_frame_address(0)};
    int place = trails_follow(head);
    if (unlikely(place == NO_TRAIL))
        place = (int)walk_to_place(head);
    __asm__ volatile("" : "+r"(place));
    return (unsigned)place;
}

static struct stats_place *place_of(uint64_t hold)
{
    unsigned number = stats_place_of(hold);
    return number ? table_entry(STATS_PLACE_TABLE, number - 1) : NULL;
}

void places_note_length(uint64_t hold, uint64_t length_ns)
{
    struct stats_place *place = place_of(hold);
    if (place)
        raise_to(&place->longest_hold_ns, length_ns);
}

void places_charge(uint64_t hold, unsigned row, enum stats_side side, uint64_t charge_ns)
{
    struct stats_place *place = place_of(hold);
    if (!place)
        return;
    place->waiting_ns[side] += charge_ns;
    uint32_t digits = 64 - (uint32_t)__builtin_clzll(charge_ns | 1);
    uint32_t worst = digits << 16 | 2 * row | (hold & STATS_WRITE_MODE), found = place->worst[side];
    while (found >> 16 < digits && !compare_exchange(&place->worst[side], &found, worst))
        continue;
}
