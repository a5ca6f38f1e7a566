// `import`: a saved file from another system's bytes.
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/command/common/saved_files.h"
#include "core/codec.h"
#include "core/registry.h"
#include "core/twins/twin.h"

#include <errno.h>
#include <sketchrate/twins.h>
#include <string.h>

static skr_status read_kind(const char *name, skr_key_kind *kind, skr_error *error) {
    static const char *const names[] = {[SKR_KEY_INTEGER] = "u64",
                                        [SKR_KEY_TEXT] = "text",
                                        [SKR_KEY_ADDRESS] = "ip",
                                        [SKR_KEY_FLOW] = "flow"};
    for (*kind = 0; *kind < sizeof names / sizeof *names; ++*kind)
        if (strcmp(name, names[*kind]) == 0)
            return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "--key-type: '%s' is not one of text, u64, ip or flow", name);
}

// A stream that is something else may be endless, so its first piece is enough.
static skr_status collect(FILE *file, const skr_twin *twin, skr_buffer_writer *bytes, skr_error *error) {
    for (bool goes_on = true; goes_on;) {
        uint8_t piece[1 << 16];
        const size_t length = fread(piece, 1, sizeof piece, file);
        if (ferror(file))
            return SKR_FAIL(error, SKR_IO, "cannot read it: %s", strerror(errno));
        if (length)
            bytes->writer.write(&bytes->writer, piece, length);
        if (bytes->out_of_memory)
            return SKR_OUT_OF_MEMORY(error);
        const skr_bytes start = {bytes->data, length};
        goes_on = length == sizeof piece && (twin->recognises(start) || skr_hexadecimal_in(start).data);
    }
    return SKR_OK;
}

static skr_status read_file(const char *path, const skr_twin *twin, skr_buffer_writer *bytes,
                            skr_error *error) {
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return SKR_FAIL(error, SKR_IO, "cannot open it: %s", strerror(errno));
    const skr_status status = collect(file, twin, bytes, error);
    if (file != stdin)
        fclose(file);
    return status;
}

// The snapshot comes with its kind of key and its seed.
static skr_status import_file(const char *path, const char *spec, skr_snapshot *snapshot, skr_error *error) {
    const skr_sketch_type *type;
    SKR_TRY(option_blame("as", skr_twin_find(spec, &type, error), error));
    skr_buffer_writer bytes = skr_buffer_writer_make();
    skr_status status = read_file(path, skr_twin_of(type), &bytes, error);
    if (status == SKR_OK)
        status = skr_sketch_import(spec, snapshot->key.kind, snapshot->seed, bytes.data, bytes.length,
                                   &snapshot->sketches[0], error);
    skr_free(bytes.data);
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", strcmp(path, "-") == 0 ? "standard input" : path);
    return status;
}

static skr_status execute(const arguments *args, skr_error *error) {
    const destination output = argument_destination(args, "output", &saved_file_kind);
    if (args->operand_count != 1 || !argument(args, "as") || !output.path)
        return SKR_FAIL(error, SKR_INVALID,
                        "give one file, its twin as in --as redis-hll, and -o FILE for the result");
    skr_snapshot snapshot = {.key.kind = SKR_KEY_TEXT, .seed = engine_default().seed, .sketch_count = 1};
    if (argument(args, "key-type"))
        SKR_TRY(read_kind(argument(args, "key-type"), &snapshot.key.kind, error));
    SKR_TRY(argument_count(args, "seed", 0, UINT64_MAX, &snapshot.seed, error));
    SKR_TRY(destination_check(&output, error));
    SKR_TRY(import_file(args->operands[0], argument(args, "as"), &snapshot, error));
    const skr_status status = save_file(&output, &snapshot, error);
    skr_sketch_destroy(snapshot.sketches[0]);
    return status;
}

static const option options[] = {
    {"as", "SPEC", .help = "the twin, with what its bytes do not state: guava-bloom:int-bytes=4"},
    {"output", "FILE", "where to save it", .letter = 'o'},
    {"key-type", "TYPE",
     .help = "that of the traces and files to use it with: text (the default), u64, ip or flow"},
    {"seed", "N", .help = "the --seed of the files that it is to merge with (default: 1)"},
    {0}};

const command import_command = {
    "import",
    "FILE --as SPEC -o FILE [OPTION...]",
    "turn another system's sketch into a saved file",
    "Reads a sketch as Redis, PostgreSQL, DataSketches, Guava or Parquet stores it, or as \\x and\n"
    "hexadecimal. The result can be queried, merged, compared or used to filter.",
    "  redis-cli GET users | sketchrate import - --as redis-hll -o users.skr\n"
    "  sketchrate import ids.bloom --as guava-bloom:int-bytes=8 -o ids.skr\n",
    {options, force_options},
    execute};
