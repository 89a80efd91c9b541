/* A libFuzzer target: whatever a file of any version holds, reading and printing it is safe and
 * gives text.
 *
 * A file is too large to mutate as a whole. So an input is a version and a size, and then a list of
 * patches to a small good file, each aimed at the start of one of the file's tables. */
#include "../../command/message.h"
#include "../../command/read/version_1.h"
#include "../../command/read/version_2.h"
#include "../../command/show/health.h"
#include "../../command/show/metrics.h"
#include "../../command/show/render.h"
#include "../../command/show/view.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { PID = 0x7fffffff, ROW = STATS_FIXED_ROWS, LOCK = 0x1000, TARGETS = 11 };

static const uint64_t frame = UINT64_C(1) << STATS_OFFSET_BITS | 0x1234;

static union {
    struct v1_file v1;
    struct v2_header v2;
    struct stats_header header;
    _Alignas(STATS_PAGE) uint8_t bytes[V2_FILE_SIZE];
} file;

static void fill_version_1(void)
{
    struct v1_file *v1 = &file.v1;
    memset(v1, 0, sizeof *v1);
    v1->version = 1;
    v1->threads_used = 2;
    v1->modules[0] = (struct v1_module){.described = true, .path = "/lib/module.so"};
    for (unsigned i = 0; i < 2; i++) {
        v1->rows[ROW + i].flags = STATS_DESCRIBED | (i ? STATS_STATIC : 0);
        v1->rows[ROW + i].frames[0] = frame;
        v1->tally_keys[i] = stats_tally_key(i, ROW + i);
        counter_add(&v1->tallies[i].counts[STATS_READS], 1);
        v1->threads[i].pid = v1->threads[i].tid = PID;
    }
    v1->threads[0].holds[0] = LOCK;
    v1->threads[1].wait = LOCK | STATS_WRITE;
    v1->threads[1].wait_row = ROW;
    v1->threads[1].wait_since_ns = 1;
}

/* Each table has one page, and they come in their order. */
static void *add_entry(enum stats_table table)
{
    bool is_old = file.header.version == 2;
    const struct stats_geometry *geometry = is_old ? &v2_geometry[table] : &stats_geometry[table];
    size_t index = (is_old ? file.v2.used : file.header.used)[table]++;
    (is_old ? file.v2.pages : file.header.pages)[geometry->first_page] = (uint16_t)(1 + table);
    return &file.bytes[(1 + (size_t)table) * STATS_PAGE + index * geometry->entry_size];
}

static void add_module_and_fixed_rows(void)
{
    *(struct stats_module *)add_entry(STATS_MODULE_TABLE) =
        (struct stats_module){.described = true, .path = "/lib/module.so"};
    for (unsigned i = 0; i < ROW; i++)
        add_entry(STATS_ROW_TABLE);
}

/* Of all holds and waits. Half of the files of version 3 have upgradable holds and a named row. */
static enum stats_mode mode;

static uint64_t hold_of(uint64_t thread, uint64_t lock)
{
    return (LOCK << lock) | stats_mode_bits(mode) | (thread + 1) << STATS_ADDRESS_BITS;
}

/* A deadlock hides the inversion on its locks from the report, so half of the files have none. */
static bool has_deadlock;

/* The first of two threads waits for the lock that the other holds, and the second may too. */
static void *add_waiter(unsigned i)
{
    struct stats_thread *thread = add_entry(STATS_THREAD_TABLE);
    *thread = (struct stats_thread){.pid = PID,
                                    .tid = PID,
                                    .wait_row = (uint16_t)(ROW + i),
                                    .wait_since_ns = 2,
                                    .wait = i == 0 || has_deadlock ? hold_of(i, i) : 0,
                                    .seen_ns = 1000};
    return thread;
}

static void fill_version_2(void)
{
    memset(&file, 0, sizeof file.v1);
    file.v2 = (struct v2_header){.version = 2, .program = "program", .comm = "script"};
    add_module_and_fixed_rows();
    for (unsigned i = 0; i < 2; i++) {
        *(struct v2_row *)add_entry(STATS_ROW_TABLE) = (struct v2_row){
            .flags = STATS_DESCRIBED | (i ? STATS_STATIC : 0), .frames = {frame, frame + i}};
        *(struct v2_place *)add_entry(STATS_PLACE_TABLE) =
            (struct v2_place){.frames = {frame + i, frame},
                              .waiting_ns = {1, 1},
                              .worst = {1 << 16 | 2 * ROW, 1 << 16 | 2 * ROW}};
        struct v2_tally *tally = add_entry(STATS_TALLY_TABLE);
        tally->key = stats_tally_key(i, ROW + i);
        counter_add(&tally->counts[STATS_READS], 1);
        struct v2_thread *thread = add_waiter(i);
        thread->holds[0] = hold_of(i, 1 - i);
        thread->starts[0].since_ns = 1;
    }
}

/* The name fills its field, as one that was cut short does. */
static void name_first_row(void)
{
    struct stats_name *name = add_entry(STATS_NAME_TABLE);
    name->hash = 1;
    memset(name->text, 'n', sizeof name->text);
    struct stats_row *rows = (void *)&file.bytes[(1 + (size_t)STATS_ROW_TABLE) * STATS_PAGE];
    rows[ROW].flags = STATS_DESCRIBED | STATS_NAMED;
    rows[ROW].name = 1;
    struct stats_tally *tally = add_entry(STATS_TALLY_TABLE);
    *tally =
        (struct stats_tally){.key = stats_tally_key(0, ROW) | STATS_SECOND_TALLY, .threads = 1};
    for (int i = 0; i < STATS_PER_TALLY; i++)
        counter_add(&tally->counts[i], 1);
}

/* Each thread also lists a hold that has been released. */
static void fill_version_3(void)
{
    memset(&file, 0, sizeof file.v1);
    file.header = (struct stats_header){
        .version = 3, .started_monotonic_ns = 1, .program = "program", .comm = "script"};
    add_module_and_fixed_rows();
    for (unsigned i = 0; i < 2; i++) {
        *(struct stats_row *)add_entry(STATS_ROW_TABLE) =
            (struct stats_row){.flags = STATS_DESCRIBED | (i ? STATS_STATIC : 0),
                               .place = i ? 0 : 2,
                               .address = frame,
                               .longest_wait_ns = 900,
                               .histogram = i + 1};
        *(struct stats_place *)add_entry(STATS_PLACE_TABLE) =
            (struct stats_place){.frame = frame + i,
                                 .inner = i,
                                 .waiting_ns = {1, 1},
                                 .worst = {1 << 16 | 2 * ROW, 1 << 16 | 2 * ROW}};
        struct stats_tally *tally = add_entry(STATS_TALLY_TABLE);
        *tally = (struct stats_tally){.key = stats_tally_key(i, ROW + i), .threads = 1};
        counter_add(&tally->counts[STATS_TALLIED_READS], 1);
        ((struct stats_histogram *)add_entry(STATS_HISTOGRAM_TABLE))->buckets[6] = 1;
        *(struct stats_order *)add_entry(STATS_ORDER_TABLE) =
            (struct stats_order){hold_of(i, 1 - i),
                                 hold_of(i, i),
                                 (uint16_t)(ROW + 1 - i),
                                 (uint16_t)(ROW + i),
                                 0,
                                 true};
        *(struct stats_notice *)add_entry(STATS_NOTICE_TABLE) = (struct stats_notice){
            stats_notice_key(0, stats_target_of(hold_of(i, 2 + i))) + 1, 1, 5, 5};
        struct stats_thread *thread = add_waiter(i);
        thread->holds[1] = (struct stats_hold){hold_of(i, 1 - i), 1, 2 * ROW + i * STATS_UNTIMED};
        thread->holds[2] = (struct stats_hold){hold_of(i, 2 + i), 1, 2 * (uint64_t)ROW};
    }
    if (mode == STATS_UPLOCK)
        name_first_row();
}

static const struct version {
    void (*fill)(void);
    size_t size, targets[TARGETS];
} versions[] = {
    {fill_version_1,
     sizeof(struct v1_file),
     {0, offsetof(struct v1_file, modules), offsetof(struct v1_file, rows),
      offsetof(struct v1_file, common), offsetof(struct v1_file, threads),
      offsetof(struct v1_file, tally_keys), offsetof(struct v1_file, tallies),
      sizeof(struct v1_file) - 2048}},
    {fill_version_2,
     V2_FILE_SIZE,
     {0, offsetof(struct v2_header, pages), offsetof(struct v2_header, pages[512]), 0x1000, 0x2000,
      0x3000, 0x4000, 0x5000}},
    {fill_version_3,
     STATS_FILE_SIZE,
     {0, offsetof(struct stats_header, pages[512]), 0x1000, 0x2000, 0x3000, 0x4000, 0x5000, 0x6000,
      0x7000, 0x8000, 0x9000}},
};

static void apply_patches(const size_t *targets, const uint8_t *input, size_t size)
{
    struct {
        uint8_t target, offset[2], length; /* then the bytes */
    } patch;
    while (size >= sizeof patch) {
        memcpy(&patch, input, sizeof patch);
        input += sizeof patch;
        size -= sizeof patch;
        size_t length = patch.length < size ? patch.length : size;
        size_t at =
            targets[patch.target % TARGETS] + patch.offset[0] + (size_t)256 * (patch.offset[1] % 6);
        memcpy(file.bytes + at, input, length);
        input += length;
        size -= length;
    }
}

/* The C library is the judge of UTF-8. */
static void require_text(const char *text, size_t size)
{
    while (size) {
        wchar_t code;
        int length = mbtowc(&code, text, size);
        if (length <= 0 || (code < ' ' && code != '\n') || (code >= 0x7f && code <= 0x9f))
            abort();
        text += length;
        size -= (size_t)length;
    }
}

static void print_as_top(FILE *out, struct snapshot *snapshot)
{
    struct history *history = must(calloc(1, sizeof *history));
    struct process *process = must(malloc(sizeof *process));
    *process = (struct process){.pid = PID, .own_pid = PID, .sight = KEEPS_STATISTICS};
    struct view view = {0};
    snapshot->taken_ns = 1000;
    view_begin(&view, (struct census){process, 1}, snapshot->taken_ns);
    view_add(&view, history, snapshot);
    view_end(&view);
    view_render(out, &view, EVERYTHING);
    view_render(out, &view, (struct style){.most = 1, .width = 60});
    view_free(&view);
    free(history);
}

/* A ledger that was written must be read back. One that the input has damaged may be refused. */
static void print_metrics(FILE *out, struct snapshot *snapshot, const uint8_t *input, size_t size)
{
    struct process process = {.pid = PID, .own_pid = PID, .sight = KEEPS_STATISTICS};
    struct circumstances known = {.census = {&process, 1}};
    struct ledger ledger = {.is_kept = true};
    metrics_add(&ledger, "1-1.stats", snapshot, &known);
    render_prometheus(out, &ledger);
    char *text;
    size_t length;
    FILE *stored = must(open_memstream(&text, &length));
    ledger_write(&ledger, true, stored);
    fclose(stored);
    for (int is_damaged = 0; is_damaged < 2; is_damaged++) {
        if (is_damaged && size > 2)
            text[(input[size - 3] * 256U + input[size - 2]) % length] = (char)input[size - 1];
        ledger_free(&ledger);
        stored = must(fmemopen(text, length, "r"));
        if (!ledger_read(&ledger, stored) && !is_damaged)
            abort();
        fclose(stored);
        metrics_add(&ledger, "1-1.stats", snapshot, &known);
        render_prometheus(out, &ledger);
    }
    ledger_free(&ledger);
    free(text);

    struct summary summary = {0};
    health_add(&summary, snapshot, &known);
    summary_sort(&summary);
    render_trouble(out, &summary, 0);
    summary_free(&summary);
}

static void print_every_way(struct snapshot *snapshot, const uint8_t *input, size_t input_size)
{
    char *text;
    size_t size;
    FILE *out = must(open_memstream(&text, &size));
    struct summary summary = {0};
    summary_add(&summary, snapshot, &(struct circumstances){0});
    summary_sort(&summary);
    render_report(out, &summary, (struct style){.most = 2});
    render_json(out, &summary);
    render_folded(out, &summary);
    summary_free(&summary);
    print_as_top(out, snapshot);
    print_metrics(out, snapshot, input, input_size);
    fclose(out);
    require_text(text, size);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size < 2 || !setlocale(LC_CTYPE, "C.UTF-8"))
        return 0;
    const struct version *version = &versions[input[0] % 3];
    has_deadlock = input[0] / 3 % 2;
    mode = version->fill == fill_version_3 && input[0] / 6 % 2 ? STATS_UPLOCK : STATS_WRITE;
    version->fill();
    memcpy(file.header.magic, STATS_MAGIC, sizeof file.header.magic);
    apply_patches(version->targets, input + 2, size - 2);

    /* A short file gets a block of just its size, for the sanitizer to guard. */
    size_t short_size = input[1] < 32 ? input[1] : 0;
    void *cut = NULL;
    if (short_size && posix_memalign(&cut, _Alignof(struct v1_file), short_size) == 0)
        memcpy(cut, &file, short_size);
    char *problem;
    struct snapshot *snapshot =
        snapshot_take(cut ? cut : &file, cut ? short_size : version->size, &problem);
    if (!snapshot == !problem)
        abort();
    if (snapshot)
        print_every_way(snapshot, input, size);
    snapshot_free(snapshot);
    free(problem);
    free(cut);
    return 0;
}
