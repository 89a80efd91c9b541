#include "snapshot.h"

#include "../catalog.h"
#include "../message.h"
#include "version_1.h"
#include "version_2.h"
#include "versions.h"

#include <stdlib.h>
#include <string.h>

/* ---- What the versions share ---- */

const char *copy_module(const uint32_t *build_id_size, const uint8_t *build_id, struct field path,
                        struct field directory, struct module_copy *copy)
{
    copy->build_id_size = *(const volatile uint32_t *)build_id_size;
    if (copy->build_id_size > sizeof copy->build_id)
        return "a module's build id is too long";
    memcpy(copy->build_id, build_id, sizeof copy->build_id);
    bool is_relative = path.bytes[0] != '/' && directory.bytes[0];
    copy->path = format_text("%.*s%s%.*s", is_relative ? directory.size : 0, directory.bytes,
                             is_relative ? "/" : "", path.size, path.bytes);
    return NULL;
}

const char *copy_stack(const uint64_t *frames, int most, const struct snapshot *snapshot,
                       struct stack *stack)
{
    for (stack->count = 0; stack->count < most; stack->count++) {
        uint64_t packed = ((const volatile uint64_t *)frames)[stack->count];
        uint64_t number = packed >> STATS_OFFSET_BITS;
        if (!packed)
            break;
        if (number > STATS_MODULES)
            return "a row or place names a module that cannot exist";
        stack->frames[stack->count] = (struct frame){number ? &snapshot->modules[number - 1] : NULL,
                                                     packed % (UINT64_C(1) << STATS_OFFSET_BITS)};
    }
    return NULL;
}

const char *copy_description(uint64_t flags, unsigned known, const uint64_t *frames,
                             const struct snapshot *snapshot, struct row_copy *copy)
{
    if (flags & ~(uint64_t)known)
        return "a row has unknown flags";
    copy->flags = (unsigned)flags;
    return flags & STATS_DESCRIBED ? copy_stack(frames, STATS_ROW_FRAMES, snapshot, &copy->stack)
                                   : NULL;
}

/* An upgrade acquires a write hold too. */
static void add_count(struct figures *figures, enum stats_event event, uint64_t count)
{
    figures->counts[event] += count;
    if (event == STATS_UPGRADES)
        figures->counts[STATS_WRITES] += count;
}

void copy_figures(const _Atomic uint64_t *counts, int events,
                  const _Atomic uint32_t *mistake_places, uint32_t unlisted_waiters,
                  struct row_copy *copy)
{
    for (int event = 0; event < events; event++)
        add_count(&copy->figures, (enum stats_event)event, counts[event]);
    for (int i = 0; i < STATS_MISTAKES && STATS_EDEADLKS + i < events; i++)
        copy->mistake_places[i] = mistake_places[i];
    copy->figures.unlisted_waiters = unlisted_waiters;
    copy->figures.waiting += unlisted_waiters;
}

const char *copy_tally(uint32_t key, unsigned records, unsigned threads,
                       const struct counter *counters, const enum stats_event *events, int count,
                       struct snapshot *snapshot)
{
    if (!key)
        return NULL;
    struct use_copy use = {stats_key_row(key), stats_key_thread(key), threads, 0};
    if (use.record >= records || use.row >= STATS_ROWS)
        return "a tally belongs to a thread or row that cannot exist";
    for (int i = 0; i < count; i++) {
        enum stats_event event = events ? events[i] : (enum stats_event)i;
        uint64_t value = counter_read(&counters[i]);
        add_count(&snapshot->rows[use.row].figures, event, value);
        use.calls += event == STATS_READS || event == STATS_WRITES || event == STATS_UPLOCKS ||
                             event == STATS_UPGRADES
                         ? value
                         : 0;
    }
    size_t uses = snapshot->use_count++;
    *APPEND(snapshot->uses, uses) = use;
    return NULL;
}

const char *count_waiter(struct thread_copy *thread, uint64_t row, struct snapshot *snapshot)
{
    if (row >= STATS_ROWS)
        return "a thread waits in a row that cannot exist";
    thread->wait_row = (unsigned)row;
    snapshot->rows[row].figures.waiting += thread->wait.lock != 0;
    return NULL;
}

/* ---- Any version ---- */

static const struct {
    size_t size;
    const char *(*copy)(const void *file, struct snapshot *snapshot);
} versions[STATS_VERSION + 1] = {
    [1] = {sizeof(struct v1_file), copy_version_1},
    [2] = {V2_FILE_SIZE, copy_version_2},
    [3] = {STATS_FILE_SIZE, copy_version_3},
};

/* All versions begin alike. */
static char *header_problem(const struct stats_header *header, size_t size, uint32_t *version)
{
    size_t magic_size = sizeof header->magic;
    if (size == 0)
        return format_text("truncated: the file is empty");
    if (memcmp(header, STATS_MAGIC, size < magic_size ? size : magic_size) != 0)
        return format_text("not an abortrw statistics file");
    *version = size >= offsetof(struct stats_header, pid) ? header->version : STATS_VERSION;
    if (*version > STATS_VERSION)
        return format_text("format version %u is newer than this command, which reads up to %d",
                           *version, STATS_VERSION);
    size_t whole = versions[*version].size;
    if (!whole)
        return format_text("unknown format version %u", *version);
    if (size != whole)
        return format_text("%s: it has %zu bytes and should have %zu",
                           size < whole ? "truncated" : "too long", size, whole);
    return NULL;
}

struct snapshot *snapshot_take(const void *bytes, size_t size, char **problem)
{
    uint32_t version = STATS_VERSION;
    if ((*problem = header_problem(bytes, size, &version)))
        return NULL;
    struct snapshot *snapshot = must(calloc(1, sizeof *snapshot));
    snapshot->version = version;
    const char *damage = versions[version].copy(bytes, snapshot);
    if (!damage)
        return snapshot;
    *problem = format_text("damaged: %s", damage);
    snapshot_free(snapshot);
    return NULL;
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    for (int i = 0; i < STATS_MODULES; i++)
        free(snapshot->modules[i].path);
    free(snapshot->places);
    free(snapshot->threads);
    free(snapshot->uses);
    free(snapshot->orders);
    free(snapshot->root);
    free(snapshot);
}
