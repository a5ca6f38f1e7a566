// `compare`: how the streams of two saved files differ.
#include "bench/base/messages.h"
#include "bench/command/common/choice.h"
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/common/signals.h"
#include "bench/report/comparison.h"
#include "core/base/error.h"
#include "core/task.h"

enum { SHOWN_ON_A_TERMINAL = 20 };

typedef bool sketch_test(const skr_sketch *sketch);

static bool counts_distinct_keys(const skr_sketch *sketch) {
    return skr_task_of(sketch->type)->counts_distinct;
}

static bool counts_each_key(const skr_sketch *sketch) {
    return sketch->type->lookup && sketch->type->items;
}

typedef enum suitability { UNSUITED, SAME_TASK, SAME_TYPE, MERGEABLE } suitability;

// How well a sketch of the second file suits one of the first. Counts need not come from the same sketch, but
// must be of the same thing.
static suitability suitability_of(const skr_sketch *first, const skr_sketch *second) {
    if (skr_task_of(first->type) != skr_task_of(second->type) ||
        (first->columns ^ second->columns) & SKR_VALUES)
        return UNSUITED;
    if (first->type != second->type)
        return SAME_TASK;
    return skr_sketch_check_match(first, second, NULL) == SKR_OK ? MERGEABLE : SAME_TYPE;
}

// The best pair of sketches that pass the test, and the first of those; NULL if there is none.
static void find_pair(const skr_snapshot files[2], const skr_sketch *named, sketch_test *test,
                      const skr_sketch *pair[2]) {
    suitability best = UNSUITED;
    pair[0] = pair[1] = NULL;
    for (size_t i = 0; i < files[0].sketch_count; i++)
        for (size_t j = 0; j < files[1].sketch_count; j++) {
            const skr_sketch *first = files[0].sketches[i], *second = files[1].sketches[j];
            const bool qualifies = (!named || first == named) && test(first) && test(second);
            const suitability fit = qualifies ? suitability_of(first, second) : UNSUITED;
            if (fit > best) {
                best = fit;
                pair[0] = first;
                pair[1] = second;
            }
        }
}

static skr_status find_named(const char *name, const skr_snapshot *file, const skr_sketch **named,
                             skr_error *error) {
    sketch_menu menu;
    sketch_menu_of_snapshot(file, &menu);
    for (size_t i = 0; i < menu.count; i++)
        menu.each[i].is_able = counts_distinct_keys(file->sketches[i]) || counts_each_key(file->sketches[i]);
    size_t index;
    SKR_TRY(choose_sketch(&menu, &(sketch_wish){name, "counts distinct keys, or each key", "-s NAME"}, &index,
                          error));
    *named = file->sketches[index];
    return SKR_OK;
}

static skr_status refuse_unpaired(const skr_snapshot files[2], skr_error *error) {
    skr_error_set(error,
                  "they need a distinct counter in common, or frequent-key sketches that are weighted alike");
    for (size_t n = 0; n < 2; n++)
        for (size_t i = 0; i < files[n].sketch_count; i++)
            skr_error_append(error, "%s %s",
                             i   ? ","
                             : n ? "; the second has"
                                 : "; the first has",
                             files[n].sketches[i]->spec);
    return SKR_MISMATCH;
}

static skr_status compare(const arguments *args, const skr_snapshot files[2], comparison *found,
                          skr_error *error) {
    if (files[0].groups || files[1].groups)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s holds groups; save it without --by",
                        args->operands[!files[0].groups]);
    if (!skr_key_shapes_agree(&files[0].key, &files[1].key))
        return SKR_FAIL(error, SKR_MISMATCH, "they differ in kind of key: %s and %s",
                        skr_key_shape_text(&files[0].key).text, skr_key_shape_text(&files[1].key).text);
    const skr_sketch *named = NULL, *sets[2], *counts[2];
    if (argument(args, "sketch"))
        SKR_TRY(find_named(argument(args, "sketch"), &files[0], &named, error));
    find_pair(files, named, counts_distinct_keys, sets);
    find_pair(files, named, counts_each_key, counts);
    found->sets_by = sets[0];
    found->counts_by = counts[0];
    if (!sets[0] && !counts[0])
        return refuse_unpaired(files, error);
    if (sets[0])
        SKR_TRY(overlap_of(sets[0], sets[1], &found->sets, error));
    if (!counts[0] && argument(args, "top"))
        print_message("warning: --top has no effect, since no sketch counts each key");
    return counts[0] ? change_list_make(counts[0], counts[1], &found->counts, error) : SKR_OK;
}

static skr_status load_and_compare(const arguments *args, skr_snapshot files[2], comparison *found,
                                   skr_error *error) {
    if (args->operand_count != 2)
        return SKR_FAIL(error, SKR_INVALID, "give two files that `sketchrate run --save` wrote");
    uint64_t most = argument(args, "json") ? 0 : SHOWN_ON_A_TERMINAL;
    SKR_TRY(argument_count(args, "top", 0, UINT64_MAX, &most, error));
    SKR_TRY(load_file(args->operands[0], args, &files[0], error));
    SKR_TRY(load_file(args->operands[1], args, &files[1], error));
    const skr_status status = compare(args, files, found, error);
    if (status != SKR_OK) {
        skr_error_prefix(error, "cannot compare %s and %s: ", args->operands[0], args->operands[1]);
        return status;
    }
    if (argument(args, "json"))
        SKR_TRY(comparison_print_json(found, most, stdout, error));
    else
        comparison_print(found, most, stdout);
    return flush_output(&(bool){false}, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    skr_snapshot files[2] = {0};
    comparison found = {0};
    const skr_status status = load_and_compare(args, files, &found, error);
    change_list_free(&found.counts);
    skr_snapshot_free(&files[0]);
    skr_snapshot_free(&files[1]);
    return status;
}

static const option options[] = {
    {"sketch", "NAME", "compare only this sketch of the first file: its name, its spec or its number from 1",
     .letter = 's'},
    {"top", "N", .help = "how many changes to show, or 0 for all. The default is 20; with --json, all"},
    {0}};

const command compare_command = {
    "compare",
    "FIRST SECOND [OPTION...]",
    "the overlap of two saved streams, and the keys that changed most",
    "From distinct counters of one spec and seed, it gives the keys in either stream, in both and in only "
    "one.\n"
    "From sketches of frequent keys, it lists the keys whose counts changed most, as second less first.",
    "  sketchrate compare monday.skr tuesday.skr\n"
    "  sketchrate compare before.skr after.skr -s count-sketch --top 10 --json\n",
    {options, load_options, plugin_options, json_options},
    execute};
