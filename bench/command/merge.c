// `merge`: one saved file from those of several streams.
#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "core/base/error.h"

static skr_status add_file(const arguments *args, const char *path, skr_snapshot *merged, skr_error *error) {
    skr_snapshot next;
    SKR_TRY(load_file(path, args, &next, error));
    const skr_status status = skr_snapshot_merge(merged, &next, error);
    skr_snapshot_free(&next);
    if (status == SKR_LIMIT && merged->groups)
        skr_error_append(error, "; --max-memory allows more");
    if (status != SKR_OK)
        skr_error_prefix(error, "cannot merge %s and %s: ", args->operands[0], path);
    return status;
}

static skr_status execute(const arguments *args, skr_error *error) {
    const destination output = argument_destination(args, "output", &saved_file_kind);
    if (args->operand_count == 0 || !output.path)
        return SKR_FAIL(error, SKR_INVALID, "give the files to merge, and -o FILE for the result");
    SKR_TRY(destination_check(&output, error));
    skr_snapshot merged;
    SKR_TRY(load_file(args->operands[0], args, &merged, error));
    skr_status status = SKR_OK;
    for (size_t i = 1; i < args->operand_count && status == SKR_OK; i++)
        status = add_file(args, args->operands[i], &merged, error);
    if (status == SKR_OK)
        status = save_file(&output, &merged, error);
    skr_snapshot_free(&merged);
    return status;
}

static const option options[] = {
    {"output", "FILE", "where to write the result, atomically; it may be one of the files", .letter = 'o'},
    {0}};

const command merge_command = {
    "merge",
    "FILE... -o FILE [OPTION...]",
    "join saved sketches from other days or hosts",
    "Writes the sketches of all the streams together. The files must agree in sketches, seed and kind of "
    "key.\n"
    "Sketches that must see one whole stream, such as windows and ams, are refused.",
    "  sketchrate merge monday.skr tuesday.skr -o week.skr\n",
    {options, force_options, load_options, plugin_options},
    execute};
