// `sample`: the records that a sampler keeps. One sampler sees the stream in order, so the sample is the same
// for any number of threads.
#include "bench/command/common/command.h"
#include "bench/command/common/copier.h"
#include "bench/command/common/plugins.h"
#include "core/base/error.h"
#include "core/item_list.h"
#include "core/sketch.h"

typedef struct sampler {
    skr_plan plan;
    skr_sketch *sketch;
    bool streams; // it never takes back a record, so each is printed as it comes
    uint64_t position;
    record_copier copier;
} sampler;

static skr_status print_sample(sampler *self, skr_error *error) {
    skr_item_list list;
    SKR_TRY(skr_item_list_make(self->sketch, NULL, &list, error));
    for (size_t i = 0; i < list.count; i++)
        copier_print(&self->copier, list.items[i].payload);
    skr_item_list_free(&list);
    return SKR_OK;
}

static skr_status offer(sampler *self, skr_batch records, skr_error *error) {
    records.position = self->position;
    self->position += records.count;
    return skr_sketch_update(self->sketch, &records, error);
}

// A basket is sampled whole, as one record whose key is its line.
static skr_status offer_baskets(sampler *self, const skr_batch *batch, skr_error *error) {
    for (size_t row = 0; row < batch->count;) {
        uint64_t ids[SKR_BATCH_MAX];
        skr_bytes lines[SKR_BATCH_MAX];
        size_t count = 0;
        for (; row < batch->count && count < SKR_BATCH_MAX; row++) {
            if (batch->basket_ends[row]) {
                lines[count] = batch->payloads[row];
                ids[count++] = skr_key_id(batch->payloads[row].data, batch->payloads[row].length);
            }
        }
        SKR_TRY(offer(self, (skr_batch){count, ids, lines, .payloads = lines}, error));
    }
    return SKR_OK;
}

static skr_status take(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    (void)shard;
    sampler *self = context;
    SKR_TRY(batch->basket_ends ? offer_baskets(self, batch, error) : offer(self, *batch, error));
    if (!self->streams)
        return SKR_OK;
    SKR_TRY(print_sample(self, error));
    skr_sketch_destroy(self->sketch);
    return skr_sketch_from_plan(&self->plan, &self->sketch, error);
}

static skr_status make_plan(const char *spec, const engine *how, skr_key_kind kind, skr_plan *plan,
                            skr_error *error) {
    if (!spec)
        return SKR_FAIL(error, SKR_INVALID, "give a sampler, as in -s reservoir:size=1000");
    SKR_TRY(skr_plan_make(spec, &(skr_plan_options){kind, how->seed, how->isa, NULL}, plan, error));
    if (plan->columns & SKR_PAYLOADS && plan->type->items)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID,
                    "%s keeps no records; `sketchrate list` names the samplers under sampling",
                    plan->type->name);
}

static skr_status run_sampler(const arguments *args, sampler *self, skr_error *error) {
    engine how;
    skr_plan *plan = &self->plan;
    SKR_TRY(engine_from_arguments(args, &how, error));
    SKR_TRY(make_plan(argument(args, "sketch"), &how, SKR_KEY_TEXT, plan, error));
    SKR_TRY(copier_open(&self->copier, args, 0, plan->columns & ~(skr_columns)SKR_POSITIONS, &how, error));
    SKR_TRY(make_plan(argument(args, "sketch"), &how, self->copier.trace.key.kind, plan, error));
    self->streams = plan->split == SKR_SPLIT_ANY && skr_plan_value(plan, "fraction") &&
                    !skr_plan_value(plan, "size") && !skr_plan_value(plan, "memory");
    SKR_TRY(skr_sketch_from_plan(plan, &self->sketch, error));
    SKR_TRY(copier_run(&self->copier, take, self, error));
    SKR_TRY(print_sample(self, error));
    return copier_flush(&self->copier, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    sampler self = {0};
    const skr_status status = run_sampler(args, &self, error);
    skr_sketch_destroy(self.sketch);
    input_close(&self.copier.trace);
    return status;
}

static const option options[] = {
    {"sketch", "SPEC", "the sampler, as in reservoir:size=1000 or sample-key:fraction=0.1", .letter = 's'},
    {0}};

const command sample_command = {
    "sample",
    "TRACE... -s SPEC [OPTION...]",
    "print a sample of the records",
    "Prints the sampled records in order and in the trace's format: a table keeps its header, and a capture\n"
    "stays a capture. A fixed fraction is printed as it comes, and any other sample at the end or at SIGINT.",
    "  sketchrate sample ratings.csv -s reservoir:size=1000\n"
    "  sketchrate sample capture.pcap -s sample-key:fraction=0.01 > flows.pcap\n",
    {options, input_options, engine_options, seed_options, plugin_options},
    execute};
