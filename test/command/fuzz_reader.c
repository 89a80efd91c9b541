/* A libFuzzer target: whatever a file holds, reading and printing it is safe and gives text.
 *
 * A file is too large to mutate as a whole. So an input is a size and then a list of patches to a
 * small good file, each aimed at the start of one of the file's tables. */
#include "../../command/message.h"
#include "../../command/show/render.h"
#include "../../command/show/view.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

struct patch {
    uint8_t table, offset[2], length; /* then the bytes */
};

static const size_t tables[] = {
    offsetof(struct stats_file, header),  offsetof(struct stats_file, modules),
    offsetof(struct stats_file, rows),    offsetof(struct stats_file, common),
    offsetof(struct stats_file, threads), offsetof(struct stats_file, tally_keys),
    offsetof(struct stats_file, tallies), sizeof(struct stats_file) - 1024,
};

enum { PID = 0x7fffffff, ROW = STATS_FIXED_ROWS };

static void fill_good_file(struct stats_file *file)
{
    memcpy(file->header.magic, STATS_MAGIC, sizeof file->header.magic);
    file->header.version = STATS_VERSION;
    file->header.threads_used = 2;
    file->modules[0].described = true;
    strcpy(file->modules[0].path, "/lib/module.so"); /* NOLINT(clang-analyzer-security.*) */
    for (unsigned i = 0; i < 2; i++) {
        file->rows[ROW + i].flags = STATS_DESCRIBED | (i ? STATS_STATIC : 0);
        file->rows[ROW + i].frames[0] = UINT64_C(1) << STATS_OFFSET_BITS | 0x1234;
        file->tally_keys[i] = stats_tally_key(i, ROW + i);
        counter_add(&file->tallies[i].counts[STATS_READS], 1);
        file->threads[i].pid = file->threads[i].tid = PID;
    }
    file->threads[0].holds[0] = 0x1000;
    file->threads[1].wait_lock = 0x1000 | STATS_WRITE_MODE;
    file->threads[1].wait_row = ROW;
    file->threads[1].wait_since_ns = 1;
}

static void apply_patches(uint8_t *file, const uint8_t *input, size_t size)
{
    for (struct patch patch; size >= sizeof patch;) {
        memcpy(&patch, input, sizeof patch);
        input += sizeof patch;
        size -= sizeof patch;
        size_t length = patch.length < size ? patch.length : size;
        size_t at = tables[patch.table % (sizeof tables / sizeof *tables)] + patch.offset[0] +
                    (size_t)256 * (patch.offset[1] % 3);
        memcpy(file + at, input, length);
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

static void print_every_way(struct snapshot *snapshot)
{
    static struct snapshot nothing;
    char *text;
    size_t size;
    FILE *out = must(open_memstream(&text, &size));
    struct summary summary = {0};
    summary_add(&summary, snapshot);
    summary_sort(&summary);
    render_report(out, &summary, 2);
    render_json(out, &summary);
    summary_free(&summary);

    struct view view = {.process = {.pid = PID, .own_pid = PID}};
    view_render(out, &view, (struct sample){&nothing, 1}, (struct sample){snapshot, 1000});
    view_free(&view);
    fclose(out);
    require_text(text, size);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    static struct stats_file file;
    if (size == 0 || !setlocale(LC_CTYPE, "C.UTF-8"))
        return 0;
    memset(&file, 0, sizeof file);
    fill_good_file(&file);
    apply_patches((uint8_t *)&file, input + 1, size - 1);

    /* A short file gets a block of just its size, for the sanitizer to guard. */
    size_t short_size = input[0] < 32 ? input[0] : 0;
    void *cut = NULL;
    if (short_size && posix_memalign(&cut, _Alignof(struct stats_file), short_size) == 0)
        memcpy(cut, &file, short_size);
    char *problem;
    struct snapshot *snapshot =
        snapshot_take(cut ? cut : &file, cut ? short_size : sizeof file, &problem);
    if (!snapshot == !problem)
        abort();
    if (snapshot)
        print_every_way(snapshot);
    snapshot_free(snapshot);
    free(problem);
    free(cut);
    return 0;
}
