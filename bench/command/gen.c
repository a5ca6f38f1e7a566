// `gen`: writes a generator's stream as a file that the other commands read.
#include "bench/command/common/command.h"
#include "bench/command/common/input.h"
#include "bench/command/common/saved_files.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "datasets/generators/generator.h"
#include "threads/replay.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef enum format { LINES, CSV, BASKETS, U32, U64, FORMAT_COUNT } format;
static const char *const format_names[] = {"lines", "csv", "baskets", "u32", "u64"};
static const skr_columns format_columns[] = {
    [CSV] = SKR_VALUES | SKR_TIMES, [BASKETS] = SKR_BASKETS, [U64] = 0};

typedef struct writer {
    const char *path;
    FILE *out;
    format format;
    skr_columns columns;
    input *stream;
    unsigned threads;
} writer;

// --format decides, else an extension that names a format, else what the generator makes.
static skr_status choose_format(const char *name, writer *to, skr_error *error) {
    const char *dot = strrchr(to->path, '.'), *wanted = name ? name : dot ? dot + 1 : "";
    for (to->format = LINES; to->format < FORMAT_COUNT && strcmp(wanted, format_names[to->format]) != 0;)
        to->format++;
    if (to->format == FORMAT_COUNT && name)
        return SKR_FAIL(error, SKR_INVALID, "--format: '%s' is not one of lines, csv, baskets, u32, u64",
                        name);
    const format natural = to->columns & SKR_BASKETS ? BASKETS : to->columns ? CSV : LINES;
    if (to->format == FORMAT_COUNT)
        to->format = natural;
    if (to->columns & ~format_columns[to->format])
        return SKR_FAIL(error, SKR_INVALID, "%s cannot hold all that this generator makes; use --format %s",
                        format_names[to->format], format_names[natural]);
    return SKR_OK;
}

static void write_text_record(const writer *to, const skr_batch *batch, size_t row) {
    char digits[24], *start = digits + sizeof digits;
    for (uint64_t id = batch->ids[row]; id || start == digits + sizeof digits; id /= 10)
        *--start = (char)('0' + id % 10);
    fwrite_unlocked(start, 1, (size_t)(digits + sizeof digits - start), to->out);
    if (to->columns & SKR_VALUES)
        fprintf(to->out, ",%s", skr_real_text(batch->values[row]).text);
    if (to->columns & SKR_TIMES)
        fprintf(to->out, ",%" PRId64 ".%09" PRId64, batch->times[row] / 1000000000,
                batch->times[row] % 1000000000);
    fputc_unlocked(to->columns & SKR_BASKETS && !batch->basket_ends[row] ? ' ' : '\n', to->out);
}

static skr_status write_records(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    (void)shard;
    const writer *to = context;
    if (to->format == U64)
        fwrite(batch->ids, sizeof *batch->ids, batch->count, to->out);
    for (size_t i = 0; to->format != U64 && i < batch->count; i++) {
        if (to->format != U32)
            write_text_record(to, batch, i);
        else if (batch->ids[i] <= UINT32_MAX)
            fwrite_unlocked(&batch->ids[i], sizeof(uint32_t), 1, to->out);
        else
            return SKR_FAIL(error, SKR_LIMIT, "the key %" PRIu64 " does not fit in u32; use --format u64",
                            batch->ids[i]);
    }
    return ferror(to->out) ? SKR_IO : SKR_OK;
}

static skr_status write_trace(const void *content, FILE *out, skr_error *error) {
    writer to = *(const writer *)content;
    to.out = out;
    if (to.format == CSV)
        fprintf(to.out, "key%s%s\n", to.columns & SKR_VALUES ? ",value" : "",
                to.columns & SKR_TIMES ? ",time" : "");
    const skr_sink sink = {SKR_SPLIT_IN_ORDER, to.columns, write_records, .context = &to};
    skr_replay replay = {to.stream->source, to.threads, &sink, 1, input_show_progress, .observer = to.stream};
    return skr_replay_run(&replay, error);
}

static bool looks_generated(skr_bytes start) {
    const char *text = start.data, *end = text + start.length;
    const char *first_line_end = memchr(text, '\n', start.length);
    if (first_line_end && first_line_end - text >= 3 && memcmp(text, "key", 3) == 0)
        text = first_line_end;
    while (text < end && *text && strchr("0123456789.,+-e \n", *text))
        text++;
    return text == end;
}

// Any bytes could be binary keys.
static bool is_not_saved(skr_bytes start) {
    return !saved_file_kind.recognises(start);
}

static skr_status write_stream(const arguments *args, input *stream, unsigned threads, skr_error *error) {
    static const file_kind text_kind = {"a generated trace", looks_generated, .is_text = true};
    static const file_kind binary_kind = {"a binary trace", is_not_saved, .is_text = false};
    writer to = {argument(args, "output"),
                 .columns = stream->source->columns & (SKR_VALUES | SKR_TIMES | SKR_BASKETS), stream,
                 threads};
    SKR_TRY(choose_format(argument(args, "format"), &to, error));
    const destination output = argument_destination(
        args, "output", to.format == U32 || to.format == U64 ? &binary_kind : &text_kind);
    SKR_TRY(destination_check(&output, error));
    return destination_write(&output, write_trace, &to, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    if (args->operand_count != 1)
        return SKR_FAIL(error, SKR_INVALID,
                        "give one generator, as in zipf:n=1M; `sketchrate list generators` names them");
    if (!argument(args, "output"))
        return SKR_FAIL(error, SKR_INVALID, "give -o FILE, or -o - for standard output");
    engine how;
    SKR_TRY(engine_from_arguments(args, &how, error));
    const skr_generator_options options = {
        .spec = args->operands[0], .seed = how.seed, .workers = how.threads};
    input stream = {0};
    SKR_TRY(skr_generator_open(&options, &stream.source, error));
    const skr_status status = write_stream(args, &stream, how.threads, error);
    input_close(&stream);
    return status;
}

static const option options[] = {
    {"output", "FILE", "where to write; - is standard output", .letter = 'o'},
    {"format", "NAME", .help = "lines, csv, baskets, u32 or u64 (default: by extension, else text)"},
    {0}};

const command gen_command = {
    "gen",
    "SPEC -o FILE [OPTION...]",
    "write a synthetic trace",
    "Writes the trace that --gen SPEC stands for. The same seed gives the same file on any machine.\n"
    "`sketchrate list generators` describes the generators.",
    "  sketchrate gen zipf:n=10M,keys=1M,skew=1.1 -o zipf.u64\n"
    "  sketchrate gen uniform:n=1000 --seed 7 -o - | sketchrate stats -\n",
    {options, force_options, engine_options, seed_options},
    execute};
