// `filter`: the records that a saved filter lets through.
#include "bench/command/common/choice.h"
#include "bench/command/common/command.h"
#include "bench/command/common/copier.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/report/run/capacity.h"
#include "core/base/error.h"
#include "datasets/trace.h"

#include <sketchrate/twins.h>
#include <string.h>

typedef struct filter_job {
    skr_snapshot snapshot;
    const skr_sketch *filter;
    bool inverts;
    bool basket_has_member;
    record_copier copier;
} filter_job;

// A basket is printed once, and is let through if any of its items is.
static skr_status print_members(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    (void)shard;
    filter_job *self = context;
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        uint8_t found[SKR_BATCH_MAX];
        SKR_TRY(skr_sketch_contains_keys(self->filter, &slice, found, error));
        for (size_t i = 0; i < slice.count; i++) {
            const bool has_member = self->basket_has_member || found[i];
            const bool is_whole = !slice.basket_ends || slice.basket_ends[i];
            if (is_whole && has_member != self->inverts)
                copier_print(&self->copier, batch->payloads[first + i]);
            self->basket_has_member = has_member && !is_whole;
        }
    }
    return SKR_OK;
}

static skr_status choose_filter(const arguments *args, filter_job *self, skr_error *error) {
    if (self->snapshot.groups)
        return SKR_FAIL(error, SKR_INVALID, "%s holds groups; save a filter without --by", args->operands[0]);
    sketch_menu menu;
    sketch_menu_of_snapshot(&self->snapshot, &menu);
    for (size_t i = 0; i < menu.count; i++)
        menu.each[i].is_able = menu.each[i].type->contains;
    size_t index;
    SKR_TRY(choose_sketch(&menu, &(sketch_wish){argument(args, "sketch"), "is a filter", "-s NAME"}, &index,
                          error));
    self->filter = self->snapshot.sketches[index];
    skr_answer answer;
    SKR_TRY(skr_sketch_answer(self->filter, NULL, &answer, error));
    warn_if_past_capacity(self->filter, index, NULL, &answer);
    return SKR_OK;
}

static skr_status check_kinds(const char *path, const skr_key_shape *saved, const input *trace,
                              skr_error *error) {
    static const char *const remedies[] = {
        [SKR_KEY_INTEGER] = "give --key-type u64, or for packets --key sport, dport or proto",
        [SKR_KEY_TEXT] = "build the filter with --key-type ip or --key-type u64, or read the trace as text",
        [SKR_KEY_ADDRESS] = "give --key-type ip, or for packets --key src or --key dst",
        [SKR_KEY_FLOW] = "it filters captures, with --key flow",
        [SKR_KEY_BYTES] = "it filters binary records, with --format bin:SIZE",
        [SKR_KEY_JOINED] = "give --key the same fields as when it was built"};
    if (skr_key_shapes_agree(saved, &trace->key) || skr_trace_is_empty(trace->source))
        return SKR_OK;
    return SKR_FAIL(error, SKR_MISMATCH, "%s holds keys of kind %s, but those of %s (%s) are of kind %s; %s",
                    path, skr_key_shape_text(saved).text, trace->name, trace->description,
                    skr_key_shape_text(&trace->key).text, remedies[saved->kind]);
}

static skr_status run_filter(const arguments *args, filter_job *self, skr_error *error) {
    if (args->operand_count == 0)
        return SKR_FAIL(error, SKR_INVALID, "give a saved filter and a trace");
    engine how;
    SKR_TRY(engine_from_arguments(args, &how, error));
    SKR_TRY(load_file(args->operands[0], args, &self->snapshot, error));
    SKR_TRY(choose_filter(args, self, error));
    SKR_TRY(copier_open(&self->copier, args, 1, skr_sketch_columns(self->filter) & SKR_KEYS, &how, error));
    SKR_TRY(check_kinds(args->operands[0], &self->snapshot.key, &self->copier.trace, error));
    return copier_run(&self->copier, print_members, self, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    filter_job self = {.inverts = argument(args, "invert")};
    const skr_status status = run_filter(args, &self, error);
    input_close(&self.copier.trace);
    skr_snapshot_free(&self.snapshot);
    return status;
}

static const option options[] = {
    {"invert", .help = "print the records whose keys are certainly not in the filter"},
    {"sketch", "NAME", "which of the file's filters: its name, its spec or its number from 1", .letter = 's'},
    {0}};

const command filter_command = {
    "filter",
    "FILE TRACE... [OPTION...]",
    "print the records that a saved filter lets through",
    "Prints the records whose keys may be in the filter, in order and in the trace's format: a table keeps "
    "its\n"
    "header, and a capture stays a capture. A Bloom filter's false positives are chosen by their hashes, so "
    "give a sketch of the output another --seed than the filter's.",
    "  sketchrate run blocklist.txt --key-type ip -s bloom:keys=1M,fpr=0.001 --save bad.skr\n"
    "  sketchrate filter bad.skr capture.pcap --key src > suspects.pcap\n",
    {options, load_options, input_options, engine_options, plugin_options},
    execute};
