#include "bench/measure/lecture/rig.h"

#include "bench/measure/lecture/lecture.h"
#include "core/base/memory.h"
#include "threads/router.h"

#include <stdarg.h>

enum { SHARDS = 3 };

static const skr_answer no_answer = {.estimate = NAN, .lower = NAN, .upper = NAN};

bool rig_note(rig *bench, skr_status status) {
    if (bench->status == SKR_OK)
        bench->status = status;
    return bench->status == SKR_OK;
}

static bool is_sound(const rig *bench) {
    return bench->status == SKR_OK;
}

__attribute__((format(printf, 2, 0))) static void make_plan(rig *bench, const char *format, va_list values) {
    const lecture_settings *settings = bench->settings;
    char asked[SKR_SPEC_MAX], replaced[2 * SKR_SPEC_MAX];
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): the callers start it
    vsnprintf(asked, sizeof asked, format, values);
    const bool replaces = settings->replaced && skr_spec_is(asked, settings->replaced);
    if (replaces)
        snprintf(replaced, sizeof replaced, "%s%s", settings->stand_in, asked + skr_spec_name_length(asked));
    const skr_plan_options options = {.kind = SKR_KEY_INTEGER, .isa = settings->how.isa};
    if (is_sound(bench))
        rig_note(bench, skr_plan_make(replaces ? replaced : asked, &options, &bench->plan, bench->error));
    skr_plan_set_seed(&bench->plan, skr_random_bits(&bench->random));
}

void rig_plan(rig *bench, const char *spec, ...) {
    va_list values;
    va_start(values, spec);
    make_plan(bench, spec, values);
    va_end(values);
}

void rig_renew(rig *bench) {
    skr_sketch_destroy(bench->sketch);
    bench->sketch = NULL;
    skr_plan_set_seed(&bench->plan, skr_random_bits(&bench->random));
    if (is_sound(bench))
        rig_note(bench, skr_sketch_from_plan(&bench->plan, &bench->sketch, bench->error));
}

void rig_start(rig *bench, const char *spec, ...) {
    va_list values;
    va_start(values, spec);
    make_plan(bench, spec, values);
    va_end(values);
    rig_renew(bench);
}

void rig_feed(rig *bench, skr_batch records) {
    if (is_sound(bench))
        rig_note(bench, skr_sketch_update(bench->sketch, &records, bench->error));
}

// Returns how many it wrote: all, or a batch's worth.
static size_t write_range(uint64_t first_id, uint64_t count, uint64_t ids[SKR_BATCH_MAX]) {
    const size_t written = count < SKR_BATCH_MAX ? count : SKR_BATCH_MAX;
    for (size_t i = 0; i < written; i++)
        ids[i] = first_id + i;
    return written;
}

void rig_feed_range(rig *bench, uint64_t first_id, uint64_t count) {
    uint64_t ids[SKR_BATCH_MAX];
    for (uint64_t done = 0; done < count; done += SKR_BATCH_MAX)
        rig_feed(bench, batch_of(ids, write_range(first_id + done, count - done, ids)));
}

uint64_t rig_count_found(rig *bench, uint64_t first_id, uint64_t count) {
    uint64_t total = 0, ids[SKR_BATCH_MAX];
    for (uint64_t done = 0; done < count && is_sound(bench); done += SKR_BATCH_MAX) {
        uint8_t found[SKR_BATCH_MAX] = {0};
        const size_t asked = write_range(first_id + done, count - done, ids);
        rig_note(bench, skr_sketch_contains(bench->sketch, ids, asked, found, bench->error));
        uint16_t passed = 0;
        for (size_t i = 0; i < SKR_BATCH_MAX; i++)
            passed = (uint16_t)(passed + found[i]);
        total += passed;
    }
    return total;
}

static skr_status merge_shard(rig *bench, unsigned number, skr_batch records) {
    skr_sketch *shard;
    bench->plan.shard = number + 1;
    skr_status status = skr_sketch_from_plan(&bench->plan, &shard, bench->error);
    bench->plan.shard = 0;
    if (status == SKR_OK)
        status = skr_sketch_update(shard, &records, bench->error);
    if (status == SKR_OK)
        status = skr_sketch_merge_shard(bench->sketch, shard, bench->error);
    skr_sketch_destroy(shard);
    return status;
}

void rig_sketch_of(rig *bench, skr_batch records, bool sharded) {
    static const size_t tenths[SHARDS + 1] = {0, 6, 9, 10};
    rig_renew(bench);
    if (!sharded) {
        rig_feed(bench, records);
        return;
    }
    skr_router router = {0};
    const bool by_key = bench->plan.split == SKR_SPLIT_BY_KEY;
    if (by_key && is_sound(bench))
        rig_note(bench, skr_route(&router, &records, bench->plan.columns, SHARDS, bench->error));
    for (unsigned i = 0; i < SHARDS && is_sound(bench); i++) {
        const size_t first = records.count * tenths[i] / 10, end = records.count * tenths[i + 1] / 10;
        rig_note(bench, merge_shard(bench, i,
                                    by_key ? skr_routed(&router, i, INT64_MIN)
                                           : skr_batch_slice(&records, first, end - first)));
    }
    skr_router_free(&router);
}

static skr_answer answer_about(rig *bench, const skr_span *last) {
    skr_answer answer;
    return is_sound(bench) && rig_note(bench, skr_sketch_answer(bench->sketch, last, &answer, bench->error))
               ? answer
               : no_answer;
}

skr_answer rig_answer(rig *bench) {
    return answer_about(bench, NULL);
}

skr_answer rig_answer_last(rig *bench, uint64_t records) {
    return answer_about(bench, &(skr_span){records, false});
}

double rig_fact(rig *bench, const char *name) {
    const skr_answer answer = rig_answer(bench);
    return skr_answer_fact(&answer, name);
}

skr_answer rig_lookup(rig *bench, uint64_t id) {
    skr_answer answer;
    return is_sound(bench) &&
                   rig_note(bench, skr_sketch_lookup(bench->sketch, id, NULL, &answer, bench->error))
               ? answer
               : no_answer;
}

const skr_item_list *rig_items(rig *bench) {
    skr_item_list_free(&bench->items);
    bench->items = (skr_item_list){0};
    if (is_sound(bench))
        rig_note(bench, skr_item_list_make(bench->sketch, NULL, &bench->items, bench->error));
    return &bench->items;
}

skr_bytes rig_saved_state(rig *bench) {
    bench->saved.writer = skr_buffer_writer_make().writer;
    bench->saved.length = 0;
    if (is_sound(bench) &&
        rig_note(bench, skr_sketch_save_state(bench->sketch, &bench->saved.writer, bench->error)) &&
        bench->saved.out_of_memory)
        rig_note(bench, SKR_OUT_OF_MEMORY(bench->error));
    return (skr_bytes){bench->saved.data, bench->saved.length};
}

void rig_shuffle(rig *bench, uint64_t *ids, size_t count) {
    for (; count > 1; count--) {
        uint64_t *other = &ids[skr_random_below(&bench->random, count)];
        const uint64_t id = *other;
        *other = ids[count - 1];
        ids[count - 1] = id;
    }
}

void rig_free(rig *bench) {
    skr_sketch_destroy(bench->sketch);
    skr_item_list_free(&bench->items);
    skr_free(bench->saved.data);
}
